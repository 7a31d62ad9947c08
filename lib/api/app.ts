import { Hono, type HonoRequest } from 'hono';
import type { z } from 'zod';
import { InputError, messageOf, ServiceError } from '../base/errors.js';
import { JobError, parseOrExplain } from '../job/problems.js';
import {
  ConflictError,
  type Failure,
  NotFoundError,
  pageQuerySchema,
  type RunService,
  runIdSchema,
  submissionSchema,
  uploadRequestSchema,
} from './service.js';

const MAX_KEY_LENGTH = 256;

/** The HTTP routes over a service. `onFault` hears of errors that are not the caller's doing. */
export function createApi(service: RunService, onFault: (error: unknown) => void = console.error): Hono {
  return new Hono()
    .post('/runs', async (c) =>
      c.json(await service.submit(await bodyOf(c.req, submissionSchema), idempotencyKeyOf(c.req)), 202),
    )
    .get('/runs', async (c) => c.json(await service.list(parseOrExplain(pageQuerySchema, c.req.query(), 'query'))))
    .get('/runs/:id', async (c) => c.json(await service.status(idOf(c.req))))
    .get('/runs/:id/results', async (c) => c.json(await service.results(idOf(c.req))))
    .post('/runs/:id/cancel', async (c) => c.json(await service.cancel(idOf(c.req))))
    .post('/runs/:id/retry', async (c) => c.json(await service.retry(idOf(c.req)), 202))
    .post('/estimates', async (c) => c.json(await service.estimate(await bodyOf(c.req, submissionSchema))))
    .post('/uploads', async (c) => c.json(await service.upload(await bodyOf(c.req, uploadRequestSchema))))
    .notFound((c) => c.json({ message: `there is no route ${c.req.method} ${c.req.path}` } satisfies Failure, 404))
    .onError((error, c) => {
      const status = statusOf(error);
      if (status >= 500) onFault(error);
      const message = status === 500 ? 'internal error; the log has the details' : error.message;
      const problems = error instanceof JobError ? error.problems : undefined;
      return c.json({ message, problems } satisfies Failure, status);
    });
}

function statusOf(error: unknown): 400 | 404 | 409 | 500 | 503 {
  if (error instanceof NotFoundError) return 404;
  if (error instanceof ConflictError) return 409;
  if (error instanceof InputError) return 400;
  return error instanceof ServiceError ? 503 : 500;
}

async function bodyOf<Schema extends z.ZodType>(request: HonoRequest, schema: Schema): Promise<z.output<Schema>> {
  const body = await request.json().catch((error) => {
    throw new InputError(`request: the body is not JSON (${messageOf(error)})`);
  });
  return parseOrExplain(schema, body, 'request');
}

function idOf(request: HonoRequest): string {
  const id = runIdSchema.safeParse(request.param('id'));
  if (!id.success) throw new NotFoundError('there is no such run: an id is letters, digits, "-" and "_"');
  return id.data;
}

function idempotencyKeyOf(request: HonoRequest): string | undefined {
  const key = request.header('Idempotency-Key');
  if (key === '' || (key?.length ?? 0) > MAX_KEY_LENGTH) {
    throw new InputError(`Idempotency-Key: expected 1 to ${MAX_KEY_LENGTH} characters, found ${key?.length}`);
  }
  return key;
}
