/** The map of a run, with its layers on one side and the figures of what is clicked on the other. */
import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { sharesCrs } from '../../lib/report/data.js';
import { groupsOf, Legend } from '../../lib/report/view/legend.js';
import { formatNumber } from '../../lib/report/view/numbers.js';
import { SCENARIO_NAMES } from '../../lib/report/view/storage.js';
import { Choice, Fault } from '../controls.js';
import { useLoaded } from '../hooks.js';
import { MapView, type Spot } from '../map/map-view.js';
import { pointPainter, rasterPainter } from '../map/painters.js';
import { featuresAt, locatorOf, sitesOf } from './features.js';
import type { Row, RunFiles } from './files.js';
import { FeatureCard } from './inspector.js';
import { hasScenarios, layersOf, type MapLayer, rasterOf, type Scenario, scaleOf } from './layers.js';

/** `wanted` is a table's row to bring into view. */
export function Explorer({ files, wanted }: { files: RunFiles; wanted?: { table: string; row: Row } }): VNode | null {
  const layers = useMemo(() => layersOf(files), [files]);
  const [layer, setLayer] = useState<MapLayer | undefined>(layers[0]);
  const [scenario, setScenario] = useState<Scenario>('mid');
  const [showPoints, setShowPoints] = useState(true);
  const [spot, setSpot] = useState<Spot & { approach?: boolean }>();

  const raster = layer && rasterOf(files, layer, scenario);
  const shade = files.shade && (!raster || sharesCrs(raster.grid, files.shade.raster.grid)) ? files.shade : undefined;
  const grid = (shade?.raster ?? raster)?.grid;
  const product = layer?.product ?? '';
  const scale = useLoaded(() => layer && scaleOf(files, layer), [layer]);
  const points = useLoaded(async () => {
    const found = grid && (await sitesOf(files, product, grid));
    if (found?.sites.length) return { ...found, paint: pointPainter(found.sites) };
    const groups = groupsOf(layer?.points);
    const plain = layer?.points?.map(({ x, y, group }) => ({ x, y, group: groups.indexOf(group) })) ?? [];
    return { sites: [], groups, paint: pointPainter(plain) };
  }, [layer]);
  const paint = useMemo(
    () => raster && scale.value && rasterPainter(files.cog(raster), scale.value),
    [raster, scale.value],
  );
  const found = useLoaded(async () => {
    if (!spot || !layer || !points.value) return undefined;
    const value = raster ? await files.cog(raster).valueAt(spot.x, spot.y) : Number.NaN;
    return { value, features: await featuresAt(files, layer, showPoints ? points.value.sites : [], spot) };
  }, [spot, raster, points.value, showPoints]);

  useEffect(() => {
    const locator = wanted && locatorOf(wanted.table);
    const next = product === locator?.product ? layer : layers.find((each) => each.product === locator?.product);
    const nextGrid = (files.raster(next?.raster) ?? files.shade?.raster)?.grid;
    if (!wanted || !locator || !next || !nextGrid) return;
    sitesOf(files, locator.product, nextGrid).then(({ sites }) => {
      const site = sites.find((each) => locator.isAt(each, wanted.row));
      setLayer(next);
      setShowPoints(true);
      setSpot(site && { x: site.x, y: site.y, pixelWidth: 0, approach: true });
      document.querySelector<HTMLElement>('.explorer .map')?.focus();
    });
  }, [wanted]);

  if (!layer || !grid) return null;
  const groups = points.value?.groups ?? [];
  return (
    <section class="card explorer" aria-label="Map">
      <div class="stack layers">
        {layers.some(hasScenarios) && (
          <div class="stack tight">
            <h3>Dam height</h3>
            <Choice
              label="Dam height"
              options={Object.fromEntries(
                Object.entries(SCENARIO_NAMES).map(([key, name]) => [key, name.split(' ')[0]]),
              )}
              value={scenario}
              onChange={(next) => {
                setScenario(next as Scenario);
                if (!hasScenarios(layer)) setLayer(layers.find(hasScenarios));
              }}
            />
          </div>
        )}
        <LayerList layers={layers} chosen={layer} onChoose={setLayer} />
        {groups.length > 0 && (
          <label>
            <input type="checkbox" checked={showPoints} onChange={() => setShowPoints(!showPoints)} /> Show points
          </label>
        )}
      </div>
      <MapView
        key={JSON.stringify(grid)}
        grid={grid}
        shade={shade?.paint}
        painters={[paint, showPoints ? points.value?.paint : undefined]}
        marked={spot}
        onPick={setSpot}
      >
        <b>{hasScenarios(layer) ? `${layer.title}, ${SCENARIO_NAMES[scenario].toLowerCase()}` : layer.title}</b>
        <Legend scale={scale.value} unit={raster?.unit} groups={showPoints ? groups : []} />
      </MapView>
      <div class="stack inspector" aria-live="polite">
        <Fault error={scale.error ?? points.error ?? found.error} />
        {!spot && (
          <div class="stack tight">
            <h3>Figures</h3>
            <p class="help">
              Click a pond, a depression or a well to see its figures. By keyboard, move the map with the arrow keys and
              press Enter.
            </p>
          </div>
        )}
        {found.value && !Number.isNaN(found.value.value) && (
          <dl class="totals">
            <div>
              <dt>{layer.title} at this cell</dt>
              <dd>
                {formatNumber(found.value.value, 4)} <small>{raster?.unit}</small>
              </dd>
            </div>
          </dl>
        )}
        {found.value?.features.map((feature) => (
          <FeatureCard key={feature.title} feature={feature} />
        ))}
        {found.value?.features.length === 0 && <p class="help">There is no pond, depression or well here.</p>}
      </div>
    </section>
  );
}

/** The report's maps as radio buttons, and every other raster in a menu. */
function LayerList({
  layers,
  chosen,
  onChoose,
}: {
  layers: MapLayer[];
  chosen: MapLayer;
  onChoose(layer: MapLayer): void;
}): VNode {
  const others = layers.filter(({ featured }) => !featured);
  return (
    <div class="stack tight" role="radiogroup" aria-label="Layer">
      <h3>Layer</h3>
      {layers
        .filter(({ featured }) => featured)
        .map((layer) => (
          <label key={layer.title} class="layer">
            <input type="radio" name="layer" checked={layer === chosen} onChange={() => onChoose(layer)} />
            {layer.title}
          </label>
        ))}
      {others.length > 0 && (
        <select
          aria-label="Other layers"
          value={others.indexOf(chosen)}
          onChange={(event) => onChoose(others[Number(event.currentTarget.value)])}
        >
          <option value={-1} disabled>
            Other layers…
          </option>
          {others.map(({ title, raster }, i) => (
            <option key={raster} value={i}>
              {title}
            </option>
          ))}
        </select>
      )}
    </div>
  );
}
