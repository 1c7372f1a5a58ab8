/** What a leak showed: its work, its suspects, and the step to a case. */
import type { Finding, Job, RankedSale } from '../../../console/types';
import { chanceInWords } from '../../../report/numbers';
import { button, foreign, h, p, panel, type Content } from '../../shared/dom';
import { get } from '../api';
import { action, back, badge, bullets, dialog, heading, note, open, row } from '../controls';
import { isBusy, jobScreen, remove, run, setback, withUploads } from '../jobs';
import { QUICK_MS, refill, SLOW_MS, watch } from '../watch';
import { count, moment, nameOfFiles, sentence, whoIs } from '../words';
import { comparisonView } from './comparison';
import type { Visit } from './view';

const NAMES_SHOWN = 12;

type Accuse = (finding: number, sale: RankedSale) => void;

function verdict({ finding, title = '', ranking }: Finding): HTMLElement {
  const work = h('strong', {}, foreign(title));
  const suspects = ranking.filter(({ suspect }) => suspect).length;
  if (finding === 'unrelated') {
    return panel(
      'neutral',
      'No match',
      p(
        'This matches nothing that you have published here. It may be another work, or too changed to recognise. A better copy may say more.',
      ),
    );
  }
  if (finding === 'unmarked') {
    return panel(
      'neutral',
      'No mark found',
      p(
        'This is ',
        work,
        ', but no recipient’s mark can be read in it. It may come from your original, or be too damaged.',
      ),
    );
  }
  if (suspects === 0) {
    return panel(
      'neutral',
      'No suspect',
      p(
        'This is a marked copy of ',
        work,
        ', but it matches nobody well enough. That clears nobody: a better copy may say more.',
      ),
    );
  }
  const words = p('This is a marked copy of ', work, '. A match is a suspicion and no proof: only the Judge can rule.');
  return panel('caution', count(suspects, 'suspect'), words);
}

function rankingView({ ranking }: Finding, step: (sale: RankedSale) => Content): Content[] {
  const entry = (sale: RankedSale): HTMLElement =>
    h(
      'li',
      {},
      h(
        'div',
        {},
        h('strong', {}, foreign(whoIs(sale))),
        sale.name && sale.email && h('small', {}, foreign(sale.email)),
      ),
      h(
        'div',
        {},
        sale.suspect ? badge('caution', 'Suspect') : badge('neutral', 'Not a suspect'),
        h('small', {}, `A match by chance: ${chanceInWords(Math.log10(sale.chance))}`),
      ),
      row(sale.suspect && step(sale)),
    );
  const list = (sales: readonly RankedSale[]): HTMLElement => h('ol', { class: 'list people' }, ...sales.map(entry));
  const [suspects, others] = [true, false].map((wanted) => ranking.filter(({ suspect }) => suspect === wanted));
  const caveat = note('Someone always comes next, even when they had nothing to do with it.');
  return [
    suspects.length > 0 && list(suspects),
    others.length > 0 && h('details', {}, h('summary', {}, 'Recipients who do not match'), caveat, list(others)),
  ];
}

function findingsView(job: Job, accuse: Accuse): Content[] {
  const { id, files, results } = job;
  const findings = results.trace ?? [];
  const step =
    (index: number) =>
    (sale: RankedSale): Content => {
      if (results.accuse?.includes(sale.sale)) return h('a', { href: '#cases' }, 'See the case');
      return (
        !isBusy(job) &&
        Object.assign(
          button('Accuse', () => accuse(index, sale), 'primary small'),
          { ariaLabel: `Accuse ${whoIs(sale)}` },
        )
      );
    };
  return findings.map((finding, index) => {
    const names = finding.files.slice(0, NAMES_SHOWN).flatMap((file) => [', ', foreign(files[file].name)]);
    const more = finding.files.length - NAMES_SHOWN;
    return h(
      'section',
      {},
      files.length > 1 && h('p', { class: 'names' }, ...names.slice(1), more > 0 && `, and ${more} more`),
      finding.problems ? panel('neutral', 'Not read', bullets(finding.problems.map(sentence))) : verdict(finding),
      comparisonView(id, finding),
      ...rankingView(finding, step(index)),
    );
  });
}

export async function showLeak({ signal, id }: Visit): Promise<void> {
  const [place, findings, title, subtitle] = [h('div', {}), h('div', {}), heading(), note()];
  const refresh = (): Promise<void> => hurry();
  const forget = (): Promise<void> => remove(id).then(() => location.replace('#leaks'));
  const askToRemove = (): void =>
    dialog(
      'Remove this leak?',
      [p('cardmark’s copy of it is deleted. Any case goes on, and your own file is untouched.')],
      ['Remove', forget],
    );
  /** Whether this page has asked for a case, and will go to it. */
  let isAccusing = false;
  const accuse: Accuse = (finding, sale) => {
    const words = [
      p(
        'This opens a case against the copy made out to ',
        h('strong', {}, foreign(whoIs(sale))),
        '. It cannot be taken back.',
      ),
      h(
        'ul',
        {},
        h('li', {}, 'The Judge gets the leak and your original, checks your side first, and then rules.'),
        h('li', {}, 'The case and its outcome are on public record, without the name.'),
        h('li', {}, 'Each further case on the same copy convicts less readily, so use your best leak first.'),
      ),
    ];
    const confirm = async (): Promise<void> => {
      await run(id, { do: 'accuse', finding, sale: sale.sale });
      isAccusing = true;
      await refresh();
      place.scrollIntoView({ block: 'nearest' });
    };
    dialog('Accuse this recipient?', words, ['Open the case', confirm]);
  };

  const screen = jobScreen(place, {
    busy: ({ task }) => [task?.do === 'accuse' ? 'Opening the case' : task ? 'Tracing' : 'Taking in your files'],
    idle: (job) => [
      setback(job, job.task?.do === 'accuse' ? 'The case could not be brought' : 'This cannot be traced', refresh),
    ],
  });
  let shown = '';
  const hurry = await watch(signal, {
    load: async () => (await withUploads(async () => [await get<Job>(`jobs/${id}`)]))[0],
    show(job) {
      if (isAccusing && job.state === 'done') return void (location.hash = 'cases');
      screen(job);
      const key = JSON.stringify([job.results, isBusy(job)]);
      if (key === shown) return;
      shown = key;
      title.replaceChildren(foreign(nameOfFiles(job.files[0].name, job.files.length)));
      subtitle.replaceChildren(`Dropped ${moment(job.created)}`);
      const again = job.results.trace && action('Trace again', () => run(id, { do: 'trace' }).then(refresh));
      refill(
        findings,
        ...findingsView(job, accuse),
        !isBusy(job) && h('div', { class: 'row last' }, again, button('Remove', askToRemove)),
      );
    },
    pauseMs: (job) => (isBusy(job) ? QUICK_MS : SLOW_MS),
  });
  open(signal, title.textContent, back('#leaks', 'All leaks'), title, subtitle, place, findings);
}
