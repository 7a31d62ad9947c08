/** Brings up an AWS emulator and deploys to it. Nothing here can reach AWS: every call has an endpoint and dummy keys. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

export function exec(command, args, options = {}) {
  return promisify(execFile)(command, args, { maxBuffer: 1 << 28, ...options }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
}

/** The path of a program from a folder's requirements.txt, which is installed first if need be. */
export async function pythonTool(name, folder = 'test/cloud') {
  const requirements = join(folder, 'requirements.txt');
  const venv = resolve('node_modules/.cache/hydrotile-python', folder);
  const installed = join(venv, 'requirements.txt');
  if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(requirements))) {
    await exec('python3', ['-m', 'venv', '--clear', venv]);
    await exec(join(venv, 'bin/pip'), ['install', '--quiet', '-r', requirements]);
    copyFileSync(requirements, installed);
  }
  return join(venv, 'bin', name);
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

/** Points this process at the emulator in AWS_ENDPOINT_URL, or else at a new MiniStack. `stop` ends what it began. */
export async function useEmulator() {
  const given = process.env.AWS_ENDPOINT_URL;
  if (/amazonaws\./.test(given)) throw new Error('AWS_ENDPOINT_URL must name an emulator');
  const folder = mkdtempSync(join(tmpdir(), 'hydrotile-emulator-'));
  const port = given ? undefined : await freePort();
  for (const name of Object.keys(process.env)) if (/^AWS_(?!ENDPOINT_URL)/.test(name)) delete process.env[name];
  Object.assign(process.env, {
    AWS_ENDPOINT_URL: given ?? `http://127.0.0.1:${port}`,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: join(folder, 'none'),
    AWS_SHARED_CREDENTIALS_FILE: join(folder, 'none'),
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    CDK_HOME: folder,
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
  });
  const child = given ? undefined : await startMiniStack(port, folder);
  const stop = async () => {
    // The group holds MiniStack and the Lambdas that it started.
    if (child?.exitCode === null) await Promise.all([once(child, 'exit'), process.kill(-child.pid, 'SIGKILL')]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  return { folder, isOwn: !given, stop };
}

async function startMiniStack(port, folder) {
  const log = join(folder, 'ministack.log');
  const env = {
    ...process.env,
    BIND_HOST: '127.0.0.1',
    GATEWAY_PORT: `${port}`,
    TMPDIR: folder,
    LAMBDA_EXECUTOR: 'local',
    // It drops the names of errors, so even a fault of an input is retried. This shortens the pauses.
    SFN_WAIT_SCALE: '0.1',
    // It must open no other port, and leave the machine's containers alone.
    SFTP_ENABLED: 'false',
    IOT_MTLS_ENABLED: 'false',
    DOCKER_HOST: `unix://${join(folder, 'none')}`,
  };
  const output = openSync(log, 'w');
  const child = spawn(await pythonTool('ministack'), [], { env, detached: true, stdio: ['ignore', output, output] });
  process.once('exit', () => child.exitCode === null && !child.signalCode && process.kill(-child.pid, 'SIGKILL'));
  while (!(await fetch(`${process.env.AWS_ENDPOINT_URL}/_localstack/health`).catch(() => undefined))?.ok) {
    if (child.exitCode !== null) throw new Error(`MiniStack stopped:\n${readFileSync(log, 'utf8')}`);
    await sleep(200);
  }
  return child;
}

export function cdk(args, options) {
  return exec(process.execPath, [resolve('node_modules/aws-cdk/bin/cdk'), ...args, '--no-notices'], options);
}

/** Deploys a synthesized app, and resolves to its stack's bucket and the API's address on the emulator. */
export async function deploy(assembly) {
  const file = join(assembly, 'outputs.json');
  await cdk(['bootstrap', '--app', assembly]);
  await cdk(['deploy', '--app', assembly, '--require-approval', 'never', '--outputs-file', file]);
  const outputs = Object.entries(Object.values(JSON.parse(readFileSync(file, 'utf8')))[0]);
  const output = (name) => outputs.find(([key]) => key.includes(name))[1];
  const [apiId] = new URL(output('ApiUrl')).hostname.split('.');
  return { url: `${process.env.AWS_ENDPOINT_URL}/_aws/execute-api/${apiId}/$default`, bucket: output('BucketName') };
}
