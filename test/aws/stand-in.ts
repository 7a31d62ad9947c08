/** A stack on one loopback port: S3 from npm, the interpreter, and API Gateway's events for the real API handler. */
import crypto from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import S3rver from '@20minutes/s3rver';
import { afterAll, afterEach, expect, vi } from 'vitest';
import { handler as api } from '../../functions/api.js';
import { logger } from '../../functions/lambda.js';
import { ApiClient } from '../../lib/api/client.js';
import { createS3Client, S3 } from '../../lib/aws/s3.js';
import { DEFAULT_PRICES } from '../../lib/cost/usage.js';
import { Interpreter, lambdaContext, machineArn, PAYLOAD_LIMIT } from './interpreter.js';
import { StackUser } from './user.js';

const SETTINGS = {
  bucket: 'data',
  scratchBucket: 'scratch',
  scratchDays: 4,
  allowedBuckets: ['outside/open/'],
  allowedHosts: [],
  fleet: { concurrency: 3, memoryMb: 1769, largeMemoryMb: 1769 },
  prices: DEFAULT_PRICES,
  runMachineArn: machineArn('run'),
  batchMachineArn: machineArn('batch'),
};

const textOf = async (request) => Buffer.concat(await request.toArray()).toString();

async function answerApi(request, response) {
  if (!/^AWS4-HMAC-SHA256 .*\/execute-api\//.test(request.headers.authorization)) return response.writeHead(403).end();
  const { pathname, search } = new URL(request.url.slice('/api'.length), 'http://127.0.0.1');
  const event = {
    version: '2.0',
    routeKey: '$default',
    rawPath: pathname,
    rawQueryString: search.slice(1),
    headers: request.headers,
    requestContext: { domainName: 'api.test', http: { method: request.method } },
    body: (await textOf(request)) || undefined,
    isBase64Encoded: false,
  };
  const { statusCode, headers, body } = await api(event, lambdaContext());
  response.writeHead(statusCode, headers).end(body);
}

async function answerStepFunctions(interpreter, request, response) {
  const input = JSON.parse(await textOf(request));
  try {
    response.end(JSON.stringify(interpreter.answer(request.headers['x-amz-target'].split('.')[1], input)));
  } catch ({ name, message }) {
    response.writeHead(400).end(JSON.stringify({ __type: name, message }));
  }
}

/** s3rver neither writes atomically nor honours conditions, so requests for one key take turns and are checked here. */
function strictS3(s3rver) {
  const serve = s3rver.callback();
  const turns = new Map();
  const answer = async (path, request, response) => {
    const { 'if-match': wanted, 'if-none-match': none } = request.headers;
    const closed = new Promise((resolve) => response.on('close', resolve));
    const [, bucket, ...key] = decodeURIComponent(path).split('/');
    const found = (wanted || none) && (await s3rver.store.getMetadata(bucket, key.join('/')).catch(() => undefined));
    if (none ? found : wanted && found?.etag !== wanted) {
      await request.toArray();
      response.writeHead(412).end('<Error><Code>PreconditionFailed</Code></Error>');
    } else serve(request, response);
    await closed;
  };
  return (request, response) => {
    const [path] = request.url.split('?');
    turns.set(
      path,
      Promise.resolve(turns.get(path)).then(() => answer(path, request, response)),
    );
  };
}

/** s3rver pages its lists with DES, which Node no longer has. Triple DES with one key is the same cipher. */
function supplyDes() {
  for (const method of ['createCipheriv', 'createDecipheriv']) {
    const create = crypto[method];
    vi.spyOn(crypto, method).mockImplementation((name, key, ...rest) =>
      name === 'des' ? create('des-ede3-cbc', Buffer.concat([key, key, key]), ...rest) : create(name, key, ...rest),
    );
  }
}

/** Starts the stand-in for a test file. After each test, every execution has ended within the payload limit. */
export async function standIn() {
  const directory = mkdtempSync(join(tmpdir(), 'hydrotile-s3-'));
  const configureBuckets = ['data', 'scratch', 'outside'].map((name) => ({ name }));
  // Its check of signatures rejects the SDK's listings.
  const s3rver = new S3rver({
    directory,
    silent: true,
    vhostBuckets: false,
    allowMismatchedSignatures: true,
    configureBuckets,
  });
  await s3rver.configureBuckets();
  supplyDes();
  const answerS3 = strictS3(s3rver);
  const interpreter = new Interpreter();
  const requests = [];
  const server = createServer((request, response) => {
    if (request.headers['x-amz-target']) return answerStepFunctions(interpreter, request, response);
    if (request.url.startsWith('/api/')) return answerApi(request, response);
    requests.push(request);
    answerS3(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}`;
  const configure = (changes = {}) => {
    process.env.HYDROTILE_STACK = JSON.stringify({ ...SETTINGS, ...changes });
  };
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  Object.assign(process.env, { AWS_ENDPOINT_URL: url, AWS_ACCESS_KEY_ID: 'S3RVER', AWS_SECRET_ACCESS_KEY: 'S3RVER' });
  configure();
  for (const level of ['info', 'error']) vi.spyOn(logger, level).mockImplementation(() => {});

  const { intercept } = interpreter;
  afterEach(async () => {
    await interpreter.settled();
    expect(interpreter.largestPayload).toBeLessThan(PAYLOAD_LIMIT);
    interpreter.intercept = intercept;
    configure();
  });
  afterAll(() => {
    server.close();
    server.closeAllConnections();
    rmSync(directory, { recursive: true, force: true });
  });
  const user = new StackUser(`${url}/api`, new ApiClient(`${url}/api`), new S3(createS3Client()), SETTINGS.bucket);
  return { user, interpreter, requests, configure };
}
