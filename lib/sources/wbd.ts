/** Watershed outlines from the USGS Watershed Boundary Dataset. */
import { z } from 'zod';
import { InputError, ServiceError } from '../base/errors.js';
import { type Polygon, polygonsOf } from '../vector/geometry.js';
import { type HttpHost, type Reply, request, type Service } from './http.js';

const WBD: Service = { name: 'WBD', url: 'https://hydro.nationalmap.gov/arcgis/rest/services/wbd/MapServer' };
const HUC8_LAYER = 4;
const MAX_PAGES = 20;

const position = z.tuple([z.number(), z.number()], z.unknown()).transform(([x, y]): [number, number] => [x, y]);
const rings = z.array(z.array(position));
const more = z.object({ exceededTransferLimit: z.boolean().optional() });
const pageSchema = more.extend({
  features: z.array(
    z.object({
      geometry: z.union([
        z.object({ type: z.literal('Polygon'), coordinates: rings }),
        z.object({ type: z.literal('MultiPolygon'), coordinates: z.array(rings) }),
      ]),
    }),
  ),
  // ArcGIS versions differ in where they put the flag.
  properties: more.nullish(),
});

function parsePage(reply: Reply): z.output<typeof pageSchema> {
  const body = reply.json() as { error?: { code?: number; message?: string } };
  // ArcGIS reports its errors with HTTP 200.
  if (body.error) throw new ServiceError(`the service reports error ${body.error.code}: ${body.error.message}`);
  return pageSchema.parse(body);
}

/** The polygons of an eight-digit hydrologic unit, in longitude and latitude. */
export async function fetchWatershed(host: HttpHost, huc8: string): Promise<Polygon[]> {
  if (!/^\d{8}$/.test(huc8)) throw new InputError(`a HUC8 has eight digits, but "${huc8}" does not`);
  const polygons: Polygon[] = [];
  for (let page = 0, offset = 0; page < MAX_PAGES; page++) {
    const { features, properties, exceededTransferLimit } = await request(host, WBD, {
      url: `/${HUC8_LAYER}/query`,
      query: {
        where: `huc8='${huc8}'`,
        outFields: '*',
        outSR: 4326,
        f: 'geojson',
        ...(offset && { resultOffset: offset }),
      },
      cache: { days: 90 },
      parse(reply) {
        const parsed = parsePage(reply);
        if (offset === 0 && parsed.features.length === 0) throw new InputError(`no watershed has the HUC8 ${huc8}`);
        return parsed;
      },
    });
    polygons.push(...features.flatMap(({ geometry }) => polygonsOf(geometry)));
    offset += features.length;
    if (features.length === 0 || !(exceededTransferLimit ?? properties?.exceededTransferLimit)) return polygons;
  }
  throw new ServiceError(`WBD: the outline of ${huc8} did not end after ${MAX_PAGES} pages`);
}
