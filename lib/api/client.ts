import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SFNClient } from '@aws-sdk/client-sfn';
import { AwsV4Signer } from 'aws4fetch';
import { InputError, messageOf, ServiceError } from '../base/errors.js';
import type { Estimate } from '../cost/usage.js';
import { JobError } from '../job/problems.js';
import {
  ConflictError,
  failureSchema,
  NotFoundError,
  type PageQuery,
  type Results,
  type Run,
  type RunPage,
  type RunService,
  type StackFacts,
  type Submission,
  type UploadRequest,
  type Uploads,
} from './service.js';

const ATTEMPTS = 5;
const TIMEOUT_MS = 40_000;

/** A deployed stack's API. Requests are signed with the credentials that the AWS CLI would use. */
export class ApiClient implements RunService {
  private readonly base: string;
  private readonly aws: SFNClient['config'];

  constructor(url: string) {
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      throw new InputError(`${url}: expected the API's URL, which "cdk deploy" prints as ApiUrl`);
    }
    this.base = url.replace(/\/+$/, '');
    const region = /\.execute-api\.([a-z0-9-]+)\.amazonaws\./.exec(url)?.[1];
    this.aws = new SFNClient({ region }).config;
  }

  /** A key is made up if none is given, so that a request repeated after a lost reply starts nothing new. */
  submit(submission: Submission, idempotencyKey: string = randomUUID()): Promise<Run> {
    return this.call('POST', '/runs', submission, { 'Idempotency-Key': idempotencyKey });
  }

  status(id: string): Promise<Run> {
    return this.call('GET', runPath(id));
  }

  list({ limit, cursor }: PageQuery): Promise<RunPage> {
    return this.call('GET', `/runs?limit=${limit}${cursor ? `&cursor=${encodeURIComponent(cursor)}` : ''}`);
  }

  results(id: string): Promise<Results> {
    return this.call('GET', `${runPath(id)}/results`);
  }

  cancel(id: string): Promise<Run> {
    return this.call('POST', `${runPath(id)}/cancel`);
  }

  retry(id: string): Promise<Run> {
    return this.call('POST', `${runPath(id)}/retry`);
  }

  estimate(submission: Submission): Promise<Estimate> {
    return this.call('POST', '/estimates', submission);
  }

  upload(request: UploadRequest): Promise<Uploads> {
    return this.call('POST', '/uploads', request);
  }

  stack(): Promise<StackFacts> {
    return this.call('GET', '/stack');
  }

  private async call<T>(method: string, path: string, value?: unknown, extra?: Record<string, string>): Promise<T> {
    const body = value === undefined ? undefined : JSON.stringify(value);
    for (let attempt = 1; ; attempt++) {
      const headers = await this.sign(method, path, body, { 'Content-Type': 'application/json', ...extra });
      try {
        const signal = AbortSignal.timeout(TIMEOUT_MS);
        return await readReply<T>(await fetch(this.base + path, { method, headers, body, signal }), this.base);
      } catch (error) {
        if (error instanceof InputError) throw error;
        if (attempt === ATTEMPTS) throw new ServiceError(`${this.base}: ${messageOf((error as Error).cause ?? error)}`);
      }
      await sleep(Math.random() * 250 * 2 ** attempt);
    }
  }

  private async sign(method: string, path: string, body: string | undefined, headers: Record<string, string>) {
    const [credentials, region] = await Promise.all([this.aws.credentials(), this.aws.region()]).catch((error) => {
      throw new InputError(
        `cannot sign requests to AWS: ${messageOf(error)}. Set AWS_PROFILE, or run "aws configure".`,
      );
    });
    const request = { ...credentials, region, service: 'execute-api', url: this.base + path, method, headers, body };
    return (await new AwsV4Signer(request).sign()).headers;
  }
}

const runPath = (id: string): string => `/runs/${encodeURIComponent(id)}`;

/** The reply's JSON, or the error that the service threw. */
async function readReply<T>(response: Response, base: string): Promise<T> {
  const { ok, status } = response;
  const text = await response.text();
  const json = /^\s*\{/.test(text) ? JSON.parse(text) : undefined;
  if (ok && json) return json;
  const { message, problems } = failureSchema.safeParse(json).data ?? { message: `HTTP ${status}` };
  if (status === 429 || status >= 500) throw new ServiceError(message);
  if (status === 401 || status === 403) {
    throw new InputError(`${base}: ${message}. Your AWS identity needs the stack's UserPolicy.`);
  }
  if (!json) throw new InputError(`${base}: not a hydrotile API (it answered ${message}, without JSON)`);
  if (problems) throw new JobError('job', problems);
  throw new ({ 404: NotFoundError, 409: ConflictError }[status] ?? InputError)(message);
}
