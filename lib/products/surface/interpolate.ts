/** The five methods behind one interface. Each is loaded when first used. */
import { z } from 'zod';
import { cornersOf, type Painter, type Samples } from './samples.js';

export const methodSchema = z.enum(['nearest', 'linear', 'cubic', 'rbf', 'spline']);
export type Method = z.output<typeof methodSchema>;

interface Interpolator {
  fit(samples: Samples, total: number): unknown;
  painter(model: never): Painter;
}

const INTERPOLATORS: Record<Method, () => Promise<Interpolator>> = {
  nearest: () => import('./nearest.js'),
  linear: () => import('./linear.js'),
  cubic: () => import('./cubic.js'),
  rbf: () => import('./rbf.js'),
  spline: () => import('./spline.js'),
};

/** A surface fitted once for the region, as plain data that can pass to tile steps. */
export interface Surface {
  method: Method;
  model: unknown;
  /** Values outside this range are moved to its ends. */
  limits?: [number, number];
}

/** Why a method cannot be fitted to samples at distinct places, or undefined if it can. */
export function obstacleTo(method: Method, { xy, values }: Samples): string | undefined {
  if (values.length === 0) return 'there are no points';
  if (method === 'nearest') return undefined;
  if (values.length < 3) return `"${method}" needs points at 3 or more places, found ${values.length}`;
  if (cornersOf(xy).length === 3) return undefined;
  return `"${method}" needs points that span an area, but all ${values.length} lie on one line`;
}

/**
 * @param samples At distinct places, with no obstacle to the method.
 * @param total In cross-validation, how many samples there are in all.
 */
export async function fitSurface(
  method: Method,
  samples: Samples,
  limits?: [number, number],
  total = samples.values.length,
): Promise<Surface> {
  return { method, limits, model: (await INTERPOLATORS[method]()).fit(samples, total) };
}

export async function painterOf({ method, model, limits }: Surface): Promise<Painter> {
  const paint = (await INTERPOLATORS[method]()).painter(model as never);
  if (!limits) return paint;
  const [least, most] = limits;
  return (lattice, window) => {
    const cells = paint(lattice, window);
    for (let i = 0; i < cells.length; i++) cells[i] = Math.max(least, Math.min(most, cells[i]));
    return cells;
  };
}

/** For maps that are one output among many: where the method cannot be fitted, warns and uses `nearest`. */
export function fitOrNearest(
  method: Method,
  samples: Samples,
  limits: [number, number],
  warn: (reason: string) => void,
): Promise<Surface> {
  const obstacle = obstacleTo(method, samples);
  if (obstacle) warn(`${obstacle}, so "nearest" was used`);
  return fitSurface(obstacle ? 'nearest' : method, samples, limits);
}
