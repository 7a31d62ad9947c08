import { dirname, posix, resolve } from 'node:path';

/** True for `s3://`, `https://` and the like; false for a path on this machine. */
export function isRemote(location: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(location);
}

/** Where `reference` points when it is written in the file at `referrer`. Windows separators are accepted. */
export function resolveLocation(referrer: string, reference: string): string {
  if (isRemote(reference)) return reference;
  const path = reference.replaceAll('\\', '/');
  if (!isRemote(referrer)) return resolve(dirname(referrer), path);
  const s3 = /^(s3:\/\/[^/]+)(\/.*)?$/.exec(referrer);
  if (!s3) return new URL(path, referrer).href;
  // S3 keys are literal text, so they must not pass through URL escaping.
  return s3[1] + posix.resolve((s3[2] ?? '/').replace(/[^/]*$/, ''), path);
}

function splitQuery(location: string): [path: string, query: string] {
  const at = /^https?:/i.test(location) ? location.indexOf('?') : -1;
  return at < 0 ? [location, ''] : [location.slice(0, at), location.slice(at)];
}

/** The last part of a path or URL. */
export function fileNameOf(location: string): string {
  return splitQuery(location)[0].replace(/^.*[\\/]/, '');
}

/** In lower case, with its dot; empty if there is none. */
export function extensionOf(location: string): string {
  return posix.extname(fileNameOf(location)).toLowerCase();
}

/** The location of a side file: `withExtension('a/b.shp', '.dbf')` is `a/b.dbf`. */
export function withExtension(location: string, extension: string): string {
  const [path, query] = splitQuery(location);
  return path.slice(0, path.length - extensionOf(location).length) + extension + query;
}

/** A URL without its query or password, either of which may be a credential. */
export function publicUrl(url: string): string {
  return url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//');
}

/** A job value or a message in which every web address has been cut by `publicUrl`. */
export function withPublicUrls(text: string): string {
  return text.replace(/https?:\/\/\S*[^\s:,.;)"]/gi, publicUrl);
}
