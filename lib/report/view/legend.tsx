import type { VNode } from 'preact';
import type { ColourScale } from '../data.js';
import { rampColour } from './colours.js';
import { colourOf, Markers } from './marker.js';
import { formatNumber } from './numbers.js';

/** Points on maps start at vermilion, which no ramp holds. */
export const pointColour = (group: number): string =>
  ['#d55e00', '#222222', '#cc79a7', '#e69f00', '#009e73'][group % 5];

export const groupsOf = (points: { group: string }[] = []): string[] => [...new Set(points.map(({ group }) => group))];

/** A group with an empty name is left out. */
export function Legend({ scale, unit, groups = [] }: { scale?: ColourScale; unit?: string; groups?: string[] }): VNode {
  return (
    <div class="legend">
      {scale && <ScaleKey scale={scale} unit={unit} />}
      {groups.map(
        (label, group) =>
          label && (
            <span class="key" key={label}>
              <svg viewBox="0 0 14 14" aria-hidden="true">
                <Markers group={group} places={[[7, 7]]} radius={5} colour={pointColour(group)} />
              </svg>
              {label}
            </span>
          ),
      )}
    </div>
  );
}

function ScaleKey({ scale, unit }: { scale: ColourScale; unit?: string }): VNode {
  const { colours, low, high, logarithmic, beyond, classes } = scale;
  if (colours === 'classes') {
    if (!classes) return <span class="key">Colours only tell neighbours apart</span>;
    return (
      <>
        {classes.map((value, i) => (
          <span class="key" key={value}>
            <i style={{ background: colourOf(i) }} />
            {classes.length === 1 && value === 1 ? 'Present' : formatNumber(value)}
          </span>
        ))}
      </>
    );
  }
  const stops = [0, 0.25, 0.5, 0.75, 1].map((place) => rampColour(colours, place));
  return (
    <div class="ramp">
      <i style={{ background: `linear-gradient(90deg,${stops})` }} />
      <span>{`${beyond[0] ? '≤ ' : ''}${formatNumber(low, 4)}`}</span>
      <span>{formatNumber(logarithmic ? Math.sqrt(low * high) : (low + high) / 2, logarithmic ? 2 : 4)}</span>
      <span>{`${beyond[1] ? '≥ ' : ''}${formatNumber(high, 4)} ${unit ?? ''}`}</span>
    </div>
  );
}
