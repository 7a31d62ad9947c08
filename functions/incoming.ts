import { receiveUpload, uploadEventSchema } from '../lib/aws/incoming.js';
import { lambda } from './lambda.js';

/** Starts a run for an uploaded file. */
export const handler = lambda(uploadEventSchema, ({ detail }) => ({ key: detail.object.key }), receiveUpload);
