/** The study's points, waterways and zones, from a run that stops before the imagery. */
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { MapGrid } from '../../lib/report/data.js';
import { Legend } from '../../lib/report/view/legend.js';
import { formatNumber } from '../../lib/report/view/numbers.js';
import type { Form } from '../form/draft.js';
import { Problems } from '../form/field.js';
import { degreesOf } from '../map/degrees.js';
import { MapView } from '../map/map-view.js';
import { type Painter, pointPainter, shapePainter } from '../map/painters.js';
import { numberOf } from '../results/columns.js';
import { readSites, type Site, STUDY_GROUPS, sitesAt, studyGroup } from '../results/features.js';
import type { RunFiles } from '../results/files.js';

export interface Preview {
  grid: MapGrid;
  shade: Painter;
  sites: Site[];
  waterways: Painter;
  zones: Painter[];
  warnings: string[];
}

const FLAGS: Record<string, string> = {
  far_from_waterway: 'Far from a waterway',
  off_dem: 'Outside the DEM',
  near_dam: 'Near a dam',
};
const SIDES = [
  { side: 'up', label: 'Upstream', stroke: '#0a67a3', fill: '#56b4e980' },
  { side: 'down', label: 'Downstream', stroke: '#8a4b00', fill: '#f0e44299' },
];

type Nested = number[] | Nested[];
interface GeoJson {
  features: { properties: Record<string, unknown>; geometry: { coordinates: Nested } | null }[];
}

export async function readPreview(files: RunFiles): Promise<Preview> {
  if (!files.shade) throw new Error('The study has no elevations to draw its map on.');
  const { grid } = files.shade.raster;
  const degrees = await degreesOf(grid);
  const pathsOf = (nested: Nested): number[][][] =>
    typeof (nested[0] as Nested | undefined)?.[0] === 'number'
      ? [(nested as number[][]).map((position) => degrees?.toGrid(position) ?? position)]
      : (nested as Nested[]).flatMap(pathsOf);
  const read = async (name: string) =>
    (await files.json<GeoJson>(`impacts/${name}.geojson`)).features.map(({ properties, geometry }) => ({
      side: properties.side,
      paths: pathsOf(geometry?.coordinates ?? []),
    }));
  const [waterways, zones] = await Promise.all([read('waterways'), read('zones')]);
  return {
    grid,
    shade: files.shade.paint,
    sites: await readSites(files, 'impacts/points.csv', grid, 'Point'),
    waterways: shapePainter(
      waterways.map(({ paths }) => paths),
      { stroke: '#1d7fd0', width: 1.5 },
    ),
    zones: SIDES.map((style) =>
      shapePainter(
        zones.filter(({ side }) => side === style.side).map(({ paths }) => paths),
        { ...style, width: 1 },
      ),
    ),
    warnings: files.report?.warnings ?? [],
  };
}

const droppedIds = ({ values }: Form): string[] => values['impacts.drop']?.split(', ').filter(Boolean) ?? [];

export type Marked = Site & { approach?: boolean };

interface PreviewProps {
  preview: Preview;
  form: Form;
  marked?: Marked;
  onMark(site?: Marked): void;
}

export function PreviewMap(props: PreviewProps & { show: 'dams' | 'controls' | 'zones' }): VNode {
  const { preview, form, show, marked, onMark } = props;
  const reviewing = show === 'dams';
  const dropped = droppedIds(form);
  const sites = useMemo(
    () =>
      preview.sites
        .filter(({ row }) => !reviewing || row.status === 'dam')
        .map((site) => ({ ...site, group: studyGroup(site.row, dropped.includes(site.row.id)), label: site.row.id })),
    [preview, reviewing, dropped.join()],
  );
  const points = useMemo(() => pointPainter(sites), [sites]);
  const zones = preview.zones.map((paint) => (show === 'zones' ? paint : undefined));
  return (
    <MapView
      key={JSON.stringify(preview.grid)}
      grid={preview.grid}
      shade={preview.shade}
      painters={[...zones, preview.waterways, points]}
      marked={marked}
      frame={preview.sites}
      onPick={(spot) => onMark(sitesAt(sites, spot)[0])}
    >
      <Legend groups={STUDY_GROUPS.map((name, group) => (sites.some((site) => site.group === group) ? name : ''))} />
      <div class="legend">
        <span class="key">
          <i class="waterway" />
          Waterway
        </span>
        {show === 'zones' &&
          SIDES.map(({ label, fill, stroke }) => (
            <span class="key" key={label}>
              <i style={{ background: fill, border: `1px solid ${stroke}` }} />
              {label}
            </span>
          ))}
      </div>
    </MapView>
  );
}

/** The dams, flagged ones first, each with a tick that keeps it in the study. */
export function DamReview({ preview, form, marked, onMark }: PreviewProps): VNode {
  const dams = preview.sites.filter(({ row }) => row.status === 'dam');
  const flagged = dams.filter(({ row }) => row.flag);
  const [limit, setLimit] = useState(200);
  const dropped = droppedIds(form);
  const drop = (ids: string[]): void => form.set('impacts.drop', [...new Set(ids)].join(', '));
  return (
    <>
      <p>
        {flagged.length === 0
          ? 'No dam is flagged.'
          : `${flagged.length} of ${dams.length} dams ${flagged.length === 1 ? 'is' : 'are'} flagged. A flagged dam stays in the study unless you leave it out.`}
      </p>
      <div class="actions">
        {flagged.length > 0 && (
          <button type="button" onClick={() => drop([...dropped, ...flagged.map(({ row }) => row.id)])}>
            Leave out the flagged
          </button>
        )}
        {dropped.length > 0 && (
          <button type="button" onClick={() => drop([])}>
            Keep all
          </button>
        )}
      </div>
      <Problems form={form} at="impacts.drop" deep />
      <div class="review">
        <table>
          <thead>
            <tr>
              <th scope="col">Keep</th>
              <th scope="col">Dam</th>
              <th scope="col">Flag</th>
              <th scope="col" class="number">
                To water (m)
              </th>
            </tr>
          </thead>
          <tbody>
            {[...flagged, ...dams.filter(({ row }) => !row.flag)].slice(0, limit).map((site) => {
              const { id, name, flag, waterway_distance: distance } = site.row;
              const kept = !dropped.includes(id);
              return (
                <tr key={id} aria-current={marked?.row.id === id}>
                  <td>
                    <input
                      type="checkbox"
                      aria-label={`Keep ${id}`}
                      checked={kept}
                      onChange={() => drop(kept ? [...dropped, id] : dropped.filter((each) => each !== id))}
                    />
                  </td>
                  <td>
                    <button
                      type="button"
                      class="link"
                      title="Show on the map"
                      onClick={() => onMark({ ...site, approach: true })}
                    >
                      {id}
                    </button>{' '}
                    {name}
                  </td>
                  <td class="flag">{FLAGS[flag] ?? flag}</td>
                  <td class="number">{formatNumber(Math.round(numberOf(distance)))}</td>
                </tr>
              );
            })}
          </tbody>
        </table>
        {dams.length > limit && (
          <button type="button" class="link" onClick={() => setLimit(dams.length)}>
            Show all {dams.length}
          </button>
        )}
      </div>
    </>
  );
}
