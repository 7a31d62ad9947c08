import 'leaflet/dist/leaflet.css';
import './styles/base.css';
import './styles/controls.css';
import './styles/form.css';
import './styles/results.css';
import { render, type VNode } from 'preact';
import { useEffect, useErrorBoundary, useState } from 'preact/hooks';
import { SHARED_STYLES } from '../lib/report/view/styles.js';
import { setup } from './api.js';
import { Fault } from './controls.js';
import { NewRun } from './pages/new-run.js';
import { RunPage } from './pages/run.js';
import { RunList } from './pages/run-list.js';
import { Study } from './study/study.js';

const LINKS = { '': 'New run', study: 'Dam study', runs: 'Runs' };

function Page({ page, id }: { page: string; id?: string }): VNode {
  const [error] = useErrorBoundary((cause) => console.error(cause));
  if (error) return <Fault error={{ message: `This page could not be shown: ${error.message}` }} />;
  if (page === 'runs') return id ? <RunPage id={id} /> : <RunList />;
  return page === 'study' ? <Study /> : <NewRun />;
}

function App(): VNode {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    addEventListener('hashchange', () => {
      setHash(location.hash);
      scrollTo(0, 0);
    });
    // A file dropped beside a field would otherwise replace the page.
    for (const type of ['dragover', 'drop']) addEventListener(type, (event) => event.preventDefault());
  }, []);
  const [, page = '', id] = /^#\/(\w*)(?:\/([\w-]+))?/.exec(hash) ?? [];
  const { place } = setup;
  return (
    <>
      <header class="bar">
        <a class="brand" href="#/">
          <img src="/app/icon.svg" alt="" />
          hydrotile
        </a>
        <nav aria-label="Pages">
          {Object.entries(LINKS).map(([key, text]) => (
            <a key={key} href={`#/${key}`} aria-current={key === page ? 'page' : undefined}>
              {text}
            </a>
          ))}
        </nav>
        <span title={Object.values(place)[0]}>{'api' in place ? 'Runs on AWS' : 'Runs on this machine'}</span>
      </header>
      <main>
        <Page key={hash} page={page} id={id} />
      </main>
      <footer>
        hydrotile {setup.version} · <a href="/app/licences.txt">Licences of the libraries in this app</a>
      </footer>
    </>
  );
}

const sheet = new CSSStyleSheet();
sheet.replaceSync(`@layer shared {${SHARED_STYLES}}`);
document.adoptedStyleSheets = [sheet];
render(<App />, document.body);
