export interface Route {
  method: 'GET' | 'POST';
  path: string;
  id: string;
  summary: string;
  /** The names of schemas in the OpenAPI document. */
  body?: string;
  reply: string;
  status?: number;
}

/** Every route. The stack makes one in API Gateway for each. */
export const ROUTES: Route[] = [
  {
    method: 'POST',
    path: '/runs',
    id: 'submit',
    summary: 'Start a run',
    body: 'Submission',
    reply: 'Run',
    status: 202,
  },
  { method: 'GET', path: '/runs', id: 'list', summary: 'List runs, newest first', reply: 'RunPage' },
  { method: 'GET', path: '/runs/{id}', id: 'status', summary: 'Status and progress of a run', reply: 'Run' },
  { method: 'GET', path: '/runs/{id}/results', id: 'results', summary: 'Links to the outputs', reply: 'Results' },
  { method: 'POST', path: '/runs/{id}/cancel', id: 'cancel', summary: 'Stop a run', reply: 'Run' },
  { method: 'POST', path: '/runs/{id}/retry', id: 'retry', summary: 'Resume a run', reply: 'Run', status: 202 },
  { method: 'POST', path: '/estimates', id: 'estimate', summary: 'Price a job', body: 'Submission', reply: 'Estimate' },
  { method: 'POST', path: '/uploads', id: 'upload', summary: 'Sign uploads', body: 'UploadRequest', reply: 'Uploads' },
  { method: 'GET', path: '/stack', id: 'stack', summary: 'What is deployed, and what it may read', reply: 'Stack' },
];
