import { comparisonSection } from './comparison';
import { type Content, foreign, identifier, type Markup, markup } from './markup';
import { chance, formatNumber } from './numbers';
import { facts, renderPage, section, type Summary } from './page';
import type { FolderReport, TraceReport } from './types';

const FOOTER = 'Suspicion, not proof. This page can name people who have done nothing wrong: keep it confidential.';
const FINDINGS = {
  marked: 'Marked',
  unmarked: 'Unmarked',
  unrelated: 'No match',
  unreadable: 'Not read',
};

/** @param subject - What was searched, as it starts a sentence. */
function summarise({ finding, ranking }: Pick<TraceReport, 'finding' | 'ranking'>, subject = 'This file'): Summary {
  const label = 'Suspicion, not proof';
  const suspects = ranking.filter((entry) => entry.suspect).length;
  const nobody = (sentence: string, explanation: string): Summary => ({
    tone: 'neutral',
    label,
    finding: sentence,
    explanation,
  });
  if (finding === 'unrelated') {
    return nobody(
      `${subject} does not match any work that was searched.`,
      'It points to nobody. It may be a different work, or a copy altered beyond recognition.',
    );
  }
  if (finding === 'unmarked') {
    return nobody(
      `${subject} matches the work, but no fingerprint could be read from it.`,
      'It points to nobody. It may come from the unmarked original, or from a copy too damaged to read.',
    );
  }
  if (suspects === 0) {
    return nobody(
      `${subject} carries a fingerprint, but no recipient scores high enough to be a suspect.`,
      'That clears nobody: the file may be too damaged, or mixed from too many copies. A better copy may say more.',
    );
  }
  const who = suspects === 1 ? 'One recipient scores' : `${formatNumber(suspects)} recipients score`;
  return {
    tone: 'caution',
    label,
    finding: `${who} high enough for a case to be opened.`,
    explanation:
      'This is the Provider’s own search, and no Judge has checked it. It uses only the part of each fingerprint ' +
      'that the Provider knows and could have forged, so it proves nothing to anyone else. Only a Judge can convict.',
  };
}

function entry(row: TraceReport['ranking'][number], index: number): Markup {
  return markup`<li class="${row.suspect ? 'caution' : 'neutral'}">
<p class="label">Rank ${index + 1} · ${row.suspect ? 'Suspect' : 'Not a suspect'}</p>
<h3>${foreign(row.name || row.email || 'Unnamed recipient')}</h3>
${facts([
  ['Email', row.name !== '' && row.email !== '' && foreign(row.email)],
  ['Score', formatNumber(row.halfscore)],
  ['By chance alone', chance(Math.log10(row.chance))],
  ['Files', row.files && foreign(row.files.join(', '))],
  ['Buyer’s key', identifier(row.buyer)],
  ['Sale', identifier(row.sale)],
])}</li>\n`;
}

const RANKING_NOTES = markup`<p>Someone always ranks first, even when nobody listed is involved. “By chance alone” is the chance that
one given innocent recipient would score this high; the more recipients are compared, the likelier it is that one of
them does. It is not the probability that a recipient is innocent.</p>
<p class="note lead">Names and email addresses are the Provider’s own notes of who was invited. They do not show who
used the invitation, so on this page every identity is unproven. Where a recipient confirmed an email address, the
Judge’s report of the case says so.</p>`;

const NEXT = section(
  'What comes next',
  markup`<p>To test a suspicion, open a case on that sale with <code>cardmark provider accuse</code>. The Judge
audits the Provider first, and then scores the part of the fingerprint that only the Buyer knows.</p>`,
);

/** Scores against a file with no fingerprint are noise, and a name at the top of a list is read as an accusation. */
const isRanked = ({ finding, ranking }: TraceReport): boolean => finding === 'marked' && ranking.length > 0;
const hasSuspect = (report: TraceReport): boolean => isRanked(report) && report.ranking.some((row) => row.suspect);

function rankingSection(report: TraceReport, notes: Content): Content {
  const list = markup`<ol class="ranking">${report.ranking.map(entry)}</ol>`;
  return isRanked(report) && section('The closest matches', markup`${notes}\n${list}`);
}

function searchedFacts({ leakName, work }: TraceReport): Markup {
  return facts([
    ['File', foreign(leakName)],
    ['Work', work && identifier(work.id)],
    ['File of the work', work?.original !== undefined && foreign(work.original)],
    ['Sales of this work', work && formatNumber(work.sales)],
  ]);
}

/** The Provider's search for the source of a leak, as one self-contained HTML page. */
export function renderTraceReport(report: TraceReport): string {
  const { leakName, work, comparison } = report;
  return renderPage({
    kind: 'Trace report',
    title: work?.title || leakName,
    summary: summarise(report),
    sections: [
      section('What was searched', searchedFacts(report)),
      rankingSection(report, RANKING_NOTES),
      hasSuspect(report) && NEXT,
      comparison && comparisonSection(comparison),
    ],
    footer: FOOTER,
  });
}

function fileEntry({ name, finding, title, original, summary }: FolderReport['files'][number]): Markup {
  const shown = title !== undefined && markup`: ${foreign(original === undefined ? title : `${title}, ${original}`)}`;
  const detail = [shown && markup`Shows${shown}`, shown && summary && '; ', summary && foreign(summary)];
  return markup`<li><b>${FINDINGS[finding]}</b><div>${foreign(name)}<small>${detail}</small></div></li>\n`;
}

/** The same for a folder of suspect files: each work that was found, and then each file. */
export function renderFolderReport({ folderName, works, files }: FolderReport): string {
  const ranking = works.filter(isRanked).flatMap((work) => work.ranking);
  return renderPage({
    kind: 'Trace report',
    title: folderName,
    summary: summarise({ finding: works[0]?.finding ?? 'unrelated', ranking }, 'This folder'),
    sections: [
      works.map((report, i) => [
        section(`Work ${i + 1} of ${works.length}`, [
          markup`<h3>${foreign(report.work?.title ?? '')}</h3>`,
          searchedFacts(report),
        ]),
        rankingSection(report, i === 0 && RANKING_NOTES),
        report.comparison && comparisonSection(report.comparison, i),
      ]),
      works.some(hasSuspect) && NEXT,
      section('The files that were searched', markup`<ol class="checks">${files.map(fileEntry)}</ol>`),
    ],
    footer: FOOTER,
  });
}
