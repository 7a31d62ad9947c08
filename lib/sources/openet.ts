/** Monthly actual evapotranspiration from OpenET's ensemble model, which covers the western United States. */

import { z } from 'zod';
import { DAY_MS, isoDay } from '../base/days.js';
import { InputError } from '../base/errors.js';
import type { Host } from '../engine/step.js';
import { type HttpHost, request } from './http.js';

const OPENET = { name: 'OpenET', url: 'https://openet-api.org' };
const KEY = 'OPENET_API_KEY';
/** OpenET adds and revises recent months, so replies that reach this close to today are kept only briefly. */
const SETTLED_AFTER_MS = 180 * DAY_MS;

const replySchema = z.array(z.object({ time: z.string().regex(/^\d{4}-\d\d-\d\d/), et: z.number().nullable() }));

type LonLat = readonly [longitude: number, latitude: number];

/** A point, or a polygon's outer ring, over which the mean is taken. */
export type EtPlace = { point: LonLat } | { ring: readonly LonLat[] };

/**
 * ET in mm by month, from the month `first` to the month `last`; months are `YYYY-MM`.
 * A month without a value is absent. Each call that is not in the cache counts against the key's quota.
 */
export async function monthlyEt(
  host: HttpHost & Pick<Host, 'secret'>,
  place: EtPlace,
  first: string,
  last: string,
): Promise<Map<string, number>> {
  const key = (await host.secret(KEY))?.trim();
  if (!key) throw new InputError(`OpenET needs a key: set ${KEY} to the one from your OpenET account`);
  if (!/^[!-~]+$/.test(key)) throw new InputError(`${KEY} holds spaces or characters that no OpenET key has`);
  const [year, month] = last.split('-').map(Number);
  const lastDay = new Date(Date.UTC(year, month, 0));
  const isPoint = 'point' in place;
  const rows = await request(host, OPENET, {
    url: `/raster/timeseries/${isPoint ? 'point' : 'polygon'}`,
    headers: { authorization: key, accept: 'application/json' },
    body: {
      date_range: [`${first}-01`, isoDay(lastDay.getTime())],
      interval: 'monthly',
      // Rounded to a centimetre, so that noise in the last digits does not miss the cache.
      geometry: (isPoint ? place.point : openRing(place.ring).flat()).map((degrees) => Number(degrees.toFixed(7))),
      model: 'Ensemble',
      variable: 'ET',
      reference_et: 'gridMET',
      ...(!isPoint && { reducer: 'mean' }),
      units: 'mm',
      file_format: 'JSON',
    },
    cache: Date.now() - lastDay.getTime() > SETTLED_AFTER_MS || { days: 7 },
    parse: (reply) => replySchema.parse(reply.json()),
  });
  // A negative amount is a fill value.
  return new Map(rows.flatMap(({ time, et }) => (et !== null && et >= 0 ? [[time.slice(0, 7), et] as const] : [])));
}

function openRing(ring: readonly LonLat[]): readonly LonLat[] {
  const end = ring[ring.length - 1];
  return ring[0][0] === end[0] && ring[0][1] === end[1] ? ring.slice(0, -1) : ring;
}
