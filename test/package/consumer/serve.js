// Starts the installed `hydrotile serve` on loopback, and fetches the page and all that it links to.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

const server = spawn('node_modules/.bin/hydrotile', ['serve', '--port', '0', '--no-open'], {
  stdio: ['ignore', 'pipe', 'inherit'],
  timeout: 120_000,
});
try {
  const { value: line } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
  const url = /http:\/\/(127\.0\.0\.1|localhost):\S+/.exec(line)?.[0];
  assert.ok(url, `no loopback address in: ${line}`);
  const get = async (path) => {
    const response = await fetch(new URL(path, url));
    assert.equal(response.status, 200, path);
    return response.text();
  };
  const links = [...(await get('/')).matchAll(/(?:src|href)="([^":]+)"/g)].map(([, path]) => path);
  assert.ok(links.some((path) => path.endsWith('.js')));
  for (const path of links) assert.ok((await get(path)).length > 0, path);
  assert.ok(JSON.parse(await get('/app/setup.json')).example.includes('dem.tif'));
} finally {
  server.kill();
}
