/** The API's OpenAPI document, made from the schemas that the routes check. */
import { z } from 'zod';
import { estimateSchema } from '../cost/usage.js';
import { ROUTES, type Route } from './routes.js';
import {
  failureSchema,
  pageQuerySchema,
  resultsSchema,
  runPageSchema,
  runSchema,
  stackSchema,
  submissionSchema,
  uploadRequestSchema,
  uploadsSchema,
} from './service.js';

const SCHEMAS = {
  Submission: submissionSchema,
  Run: runSchema,
  RunPage: runPageSchema,
  Results: resultsSchema,
  Estimate: estimateSchema,
  UploadRequest: uploadRequestSchema,
  Uploads: uploadsSchema,
  Stack: stackSchema,
  Failure: failureSchema,
};

const content = (name: string) => ({ 'application/json': { schema: { $ref: `#/components/schemas/${name}` } } });

function parametersOf({ id, path }: Route): object[] {
  if (path.includes('{id}')) return [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }];
  if (id === 'submit') {
    const description = 'The same key with the same job gives the same run. With another job it gives 409';
    return [{ name: 'Idempotency-Key', in: 'header', description, schema: { type: 'string', maxLength: 256 } }];
  }
  const { properties = {} } = z.toJSONSchema(pageQuerySchema);
  return id === 'list' ? Object.entries(properties).map(([name, schema]) => ({ name, in: 'query', schema })) : [];
}

export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of ROUTES) {
    const { method, path, id, summary, body, reply, status = 200 } = route;
    paths[path] ??= {};
    paths[path][method.toLowerCase()] = {
      operationId: id,
      summary,
      parameters: parametersOf(route),
      requestBody: body && { required: true, content: content(body) },
      responses: {
        [status]: { description: reply, content: content(reply) },
        '4XX': { description: 'The request is at fault', content: content('Failure') },
        '5XX': { description: 'The request may succeed later', content: content('Failure') },
      },
    };
  }
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(SCHEMAS)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { io: 'input', uri: (id) => `#/components/schemas/${id}` });
  const description = 'AWS Signature Version 4, for the service execute-api';
  return {
    openapi: '3.1.0',
    info: { title: 'hydrotile', version: '1' },
    security: [{ sigv4: [] }],
    paths,
    components: {
      securitySchemes: { sigv4: { type: 'apiKey', in: 'header', name: 'Authorization', description } },
      schemas: Object.fromEntries(Object.entries(schemas).map(([id, { $schema, $id, ...schema }]) => [id, schema])),
    },
  };
}
