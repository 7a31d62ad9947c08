/** The answer that a planner came for: the water that dams would store, in each scenario. */

import type { VNode } from 'preact';
import { roundToDigits } from '../../base/round.js';
import type { Total } from '../../engine/summary.js';
import { formatNumber } from './numbers.js';

export const SCENARIO_NAMES = { lo: 'Low dams', mid: 'Mid dams', hi: 'High dams' };
const M3_PER_ACRE_FOOT = 1233.48183754752;

export interface Storage {
  label: string;
  surfaceM3: number;
  /** Undefined if groundwater was not solved. */
  belowM3?: number;
  totalM3: number;
}

/** Whether a total is shown by `StorageView`, and need not be repeated. */
export const isStorage = ({ key }: Total): boolean => /^(pond|groundwater)_storage_(lo|mid|hi)$/.test(key);

/** Low, mid and high, or nothing if the run built no ponds. */
export function storageOf(totals: Total[]): Storage[] | undefined {
  const find = (key: string): number | undefined => totals.find((total) => total.key === key)?.value;
  const rows = Object.entries(SCENARIO_NAMES).flatMap(([scenario, label]) => {
    const surfaceM3 = find(`pond_storage_${scenario}`);
    const belowM3 = find(`groundwater_storage_${scenario}`);
    return surfaceM3 === undefined ? [] : [{ label, surfaceM3, belowM3, totalM3: surfaceM3 + (belowM3 ?? 0) }];
  });
  return rows.length === 3 ? rows : undefined;
}

/** A model's estimate deserves no more than three figures in a headline. */
const about = (value: number): string => formatNumber(roundToDigits(value, 3));

export function StorageView({ storage }: { storage: Storage[] }): VNode {
  const [low, mid, high] = storage;
  const below = mid.belowM3 !== undefined;
  const most = Math.max(...storage.map(({ surfaceM3, totalM3 }) => Math.max(surfaceM3, totalM3))) || 1;
  const share = (m3 = 0) => ({ width: `${((100 * Math.max(0, m3)) / most).toFixed(1)}%` });
  return (
    <div class="storage">
      <p class="headline">
        The dams would store about <strong>{about(mid.totalM3)} m³</strong> of water
      </p>
      <p class="range">
        That is {about(mid.totalM3 / M3_PER_ACRE_FOOT)} acre-feet, with dams of mid height. Low dams would store{' '}
        {about(low.totalM3)} m³ and high dams {about(high.totalM3)} m³.
        {!below && ' Water below ground was not modelled.'}
      </p>
      <div class="scroll">
        <table>
          <thead>
            <tr>
              <th scope="col" colSpan={2}>
                Scenario
              </th>
              <th scope="col" class="number">
                <i class="surface" />
                In ponds (m³)
              </th>
              {below && (
                <th scope="col" class="number">
                  <i class="below" />
                  Below ground (m³)
                </th>
              )}
              {below && (
                <th scope="col" class="number">
                  Total (m³)
                </th>
              )}
              <th scope="col" class="number">
                Acre-feet
              </th>
            </tr>
          </thead>
          <tbody>
            {storage.map((row) => (
              <tr key={row.label} class={row === mid ? 'likely' : undefined}>
                <th scope="row">{row.label}</th>
                <td class="bars">
                  <div>
                    <i class="surface" style={share(row.surfaceM3)} />
                    <i class="below" style={share(row.belowM3)} />
                  </div>
                </td>
                <td class="number">{formatNumber(row.surfaceM3)}</td>
                {below && <td class="number">{formatNumber(row.belowM3)}</td>}
                {below && <td class="number">{formatNumber(row.totalM3)}</td>}
                <td class="number">{formatNumber(row.totalM3 / M3_PER_ACRE_FOOT)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}
