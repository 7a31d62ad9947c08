/** What the commands print. Progress and warnings go to stderr, results to stdout. */
import { join } from 'node:path';
import { formatWhole, roundToDigits } from '../base/round.js';
import type { Manifest } from '../engine/manifest.js';
import type { Progress } from '../local/runner.js';

const LOG_INTERVAL_MS = 5000;

/** One line that rewrites itself on a terminal, or a line every few seconds in a log. */
export function progressPrinter(): { show(progress: Progress): void; clear(): void } {
  const { stderr } = process;
  let lastMs = Date.now();
  return {
    show({ title, step, steps, done, tasks }) {
      const line = `[${step}/${steps}] ${title}${tasks > 1 ? ` ${done}/${tasks}` : ''}`;
      if (stderr.isTTY) stderr.write(`\r\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}`);
      else if (Date.now() - lastMs >= LOG_INTERVAL_MS) {
        lastMs = Date.now();
        stderr.write(`${line}\n`);
      }
    },
    clear() {
      if (stderr.isTTY) stderr.write('\r\x1b[K');
    },
  };
}

function formatTotal(value: number): string {
  if (!Number.isFinite(value)) return 'n/a';
  const rounded = roundToDigits(value, 4);
  return Math.abs(rounded) >= 1000 ? formatWhole(value) : String(rounded);
}

export function printResults({ totals, warnings, outputs }: Manifest, out: string): void {
  for (const warning of warnings) console.error(`warning: ${warning}`);
  const width = Math.max(0, ...Object.values(totals).flatMap((list) => list.map(({ label }) => label.length)));
  for (const [product, list] of Object.entries(totals)) {
    if (list.length > 0) console.log(product);
    for (const { label, value, unit = '' } of list) {
      const text = formatTotal(value);
      console.log(`  ${label.padEnd(width)}  ${text.padStart(13)} ${unit}`.trimEnd());
    }
  }
  console.log(`\nResults: ${out} (${outputs.length + 1} files)`);
  if (outputs.some(({ name }) => name === 'report.html')) console.log(`Report:  ${join(out, 'report.html')}`);
}
