/** The report's page. It holds no script and fetches nothing, and every string passes through the JSX escaper. */
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { VERSION } from '../base/package.js';
import type { MapGrid, ReportData, ReportSection, ScaledMap } from './data.js';
import { MapFigure, type Picture, SharedShade } from './map-figure.js';
import { PAGE_STYLES } from './page-styles.js';
import { ChartView } from './view/chart.js';
import { ShortTable, Totals } from './view/figures.js';
import { formatLength, formatNumber } from './view/numbers.js';
import { isStorage, StorageView, storageOf } from './view/storage.js';
import { SHARED_STYLES } from './view/styles.js';

export interface Pictures {
  shade?: Picture;
  ofMap: Map<ScaledMap, Picture>;
}

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
/** The page's column and half of it, in the units of the figures. */
const FULL = 920;
const HALF = 445;

const TITLES: Record<string, string> = {
  groundwater: 'What beaver dams would store',
  ponds: 'What beaver dams would store',
  impacts: 'How dam sites differ from controls',
  depressions: 'Where water collects',
};

/** Keeps a number and its unit on one line. */
const keepUnits = (text = ''): string => text.replace(/(\d) (?=k?m\b)/g, '$1\u00a0');

export function renderPage(data: ReportData, pictures: Pictures): string {
  return `<!doctype html>\n${renderToString(<Page data={data} pictures={pictures} />)}\n`;
}

function Page({ data, pictures }: { data: ReportData; pictures: Pictures }): VNode {
  const { sections, warnings, settings } = data;
  const title = TITLES[sections[0]?.product] ?? sections[0]?.title ?? 'Results';
  const storage = storageOf(sections.flatMap(({ totals }) => totals));
  const findings = sections.slice(storage ? 0 : 1);
  const assumed = sections.filter(({ assumptions }) => assumptions?.length);
  const grid = pictures.shade?.grid ?? data.rasters[0]?.grid;
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content={POLICY} />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${title} · hydrotile`}</title>
        <style dangerouslySetInnerHTML={{ __html: SHARED_STYLES + PAGE_STYLES }} />
      </head>
      <body>
        {pictures.shade && <SharedShade {...pictures.shade} />}
        <main>
          <header>
            <p class="brand">hydrotile report</p>
            <h1>{title}</h1>
            {grid && <p>{describeGrid(grid)}</p>}
          </header>
          <section id="answer">
            {storage ? <StorageView storage={storage} /> : <p class="answer">{keepUnits(sections[0]?.lead)}</p>}
            {findings.length > 0 && (
              <dl class="findings">
                {findings.map(({ product, title, lead }) => (
                  <div key={product}>
                    <dt>
                      <a href={`#${product}`}>{title}</a>
                    </dt>
                    <dd>{keepUnits(lead)}</dd>
                  </div>
                ))}
              </dl>
            )}
            {warnings.length > 0 && (
              <p class="notice">
                Read the <a href="#warnings">{warnings.length === 1 ? 'warning' : `${warnings.length} warnings`}</a> at
                the end before relying on these figures.
              </p>
            )}
          </section>
          {sections.map((section) => (
            <Section
              key={section.product}
              section={section}
              pictures={pictures}
              storageShown={!!storage}
              leadShown={!findings.includes(section)}
            />
          ))}
          {assumed.length > 0 && (
            <section id="assumptions">
              <h2>Assumptions</h2>
              {assumed.map(({ product, title, assumptions }) => (
                <div key={product}>
                  <h3>{title}</h3>
                  <ul>
                    {assumptions?.map((text) => (
                      <li key={text}>{text}</li>
                    ))}
                  </ul>
                </div>
              ))}
            </section>
          )}
          <section id="warnings">
            <h2>Warnings</h2>
            {warnings.length === 0 ? (
              <p>The run gave no warnings.</p>
            ) : (
              <div class="notice">
                <ul>
                  {warnings.map((text) => (
                    <li key={text}>{text}</li>
                  ))}
                </ul>
              </div>
            )}
          </section>
          <section id="settings">
            <h2>Inputs and settings</h2>
            <dl class="settings">
              {settings.map(([key, value]) => (
                <div key={key}>
                  <dt>{key}</dt>
                  <dd>{value}</dd>
                </div>
              ))}
            </dl>
          </section>
          <footer>
            Made with hydrotile {VERSION}. The run's manifest.json lists the rasters, polygons and tables behind this
            report.
          </footer>
        </main>
      </body>
    </html>
  );
}

function Section(props: {
  section: ReportSection;
  pictures: Pictures;
  storageShown: boolean;
  leadShown: boolean;
}): VNode {
  const { section, pictures, storageShown, leadShown } = props;
  const { product, title, lead, totals, maps, charts = [], tables = [] } = section;
  const drawnCharts = charts.filter(({ series }) => series.some(({ points }) => points.length > 0));
  return (
    <section id={product}>
      <div class="opening">
        <h2>{title}</h2>
        {!leadShown && <p>{keepUnits(lead)}</p>}
        <Totals totals={totals.filter((total) => !(storageShown && isStorage(total)))} />
      </div>
      {inRows(maps, (map, width) => (
        <MapFigure map={map} picture={pictures.ofMap.get(map)} shade={pictures.shade} width={width} />
      ))}
      {inRows(drawnCharts, (chart, width) => (
        <figure>
          <figcaption>{chart.title}</figcaption>
          <ChartView chart={chart} width={width} />
        </figure>
      ))}
      {tables.map((table, i) => table.rows.length > 0 && <ShortTable key={i} table={table} />)}
    </section>
  );
}

/** Two to a row. Of an odd number, the first has a row to itself. */
function inRows<T>(items: T[], draw: (item: T, width: number) => VNode): VNode[] {
  const rows: VNode[] = [];
  for (let at = 0; at < items.length; ) {
    const row = items.slice(at, at + ((items.length - at) % 2 || 2));
    rows.push(<div class="pair">{row.map((item) => draw(item, row.length === 1 ? FULL : HALF))}</div>);
    at += row.length;
  }
  return rows;
}

function describeGrid({ width, height, cellWidth, cellHeight, metresPerUnit, crs }: MapGrid): string {
  const cell = [cellWidth * metresPerUnit[0], cellHeight * metresPerUnit[1]];
  const size = `${formatLength(width * cell[0])} × ${formatLength(height * cell[1])}`;
  const cells = [...new Set(cell.map((metres) => formatNumber(metres)))].join(' × ');
  return `${size} · ${cells} m cells · ${crs?.name ?? 'no coordinate system'}`;
}
