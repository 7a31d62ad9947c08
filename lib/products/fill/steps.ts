import { Bundle, TaskParts } from '../../engine/scratch.js';
import type { Step } from '../../engine/step.js';
import type { Layer } from '../../engine/tiles.js';
import { demFrame, elevation } from '../dem/index.js';
import { findBasins, raise, type TileBasins, type TileRim } from './basins.js';
import { levelTerminals } from './merge.js';

export interface Filling {
  name: string;
  title: string;
  /** −1 fills the terrain upside down, which cuts off its mounts. */
  sign: 1 | -1;
  /** Receives the result, in true elevations. */
  layer: Layer<'float32'>;
}

/** Tile pass, region pass, tile pass. */
export function fillSteps({ name, title, sign, layer }: Filling): Step[] {
  const found = new TaskParts<{ rim: TileRim; basins: TileBasins }>(`${name}/basins`, ['rim', 'basins']);
  const levels = new Bundle<Float32Array>(`${name}/levels`);
  return [
    demFrame.tileStep({ name: `${name}.basins`, title: `${title}: find basins` }, async (context, tiles, tile) => {
      await found.put(context, tile, findBasins(await tiles.read(elevation, tile), tiles.window(tile), sign));
    }),
    {
      name: `${name}.spill`,
      title: `${title}: halo exchange of spill levels`,
      async run(context) {
        const tiles = await demFrame.tiles(context);
        await levels.put(context, await levelTerminals(tiles, found.all(context, tiles.count, 'rim')));
      },
    },
    demFrame.tileStep({ name: `${name}.raise`, title: `${title}: level the basins` }, async (context, tiles, tile) => {
      const [dem, basins, terminalLevels] = await Promise.all([
        tiles.read(elevation, tile),
        found.get(context, tile, 'basins'),
        levels.get(context, tile),
      ]);
      raise(dem, basins, terminalLevels, sign);
      await tiles.write(layer, tile, dem);
    }),
  ];
}
