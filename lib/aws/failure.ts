import { withPublicUrls } from '../base/location.js';
import type { Caught } from './events.js';

const MAX_LENGTH = 4000;

/** What Lambda's own failures mean for a user. */
const ADVICE: [sign: RegExp, advice: string][] = [
  [
    /^(Sandbox\.Timedout|States\.Timeout)|Task timed out/,
    "a task needed more than a Lambda's 15 minutes. Use a smaller tile size or region, or run the job on one machine",
  ],
  [
    /^Runtime\.OutOfMemory|signal: (killed|aborted)|Array buffer allocation failed/,
    "a task ran out of memory. Use a smaller tile size, or raise the stack's memoryMb and largeMemoryMb",
  ],
  [
    /^Lambda\.TooManyRequestsException/,
    "Lambda kept refusing for lack of capacity. Lower the stack's concurrency or raise the account's quota, then retry",
  ],
];

/** The message in what a Catch hands on. Lambda wraps it in JSON, with a stack trace that belongs in the log. */
export function explainFailure({ Error: name, Cause }: Caught): string {
  let message = Cause || name;
  try {
    message = JSON.parse(message).errorMessage ?? message;
  } catch {
    // It is plain text.
  }
  message = withPublicUrls(message);
  if (name === 'InputError' || name === 'ServiceError') return message.slice(0, MAX_LENGTH);
  const line = `${name}: ${message}`.slice(0, MAX_LENGTH);
  return ADVICE.find(([sign]) => sign.test(line))?.[1] ?? line;
}
