import { comparisonSection } from './comparison';
import { type Content, foreign, identifier, type Markup, markup } from './markup';
import { chance, formatNumber } from './numbers';
import { facts, renderPage, section, type Summary } from './page';
import type { TraceReport } from './types';

function summarise({ finding, ranking }: TraceReport): Summary {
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
      'This file does not match any work that was searched.',
      'It points to nobody. It may be a different work, or a copy altered beyond recognition.',
    );
  }
  if (finding === 'unmarked') {
    return nobody(
      'This file matches the work, but no fingerprint could be read from it.',
      'It points to nobody. It may come from the unmarked original, or from a copy too damaged to read.',
    );
  }
  if (suspects === 0) {
    return nobody(
      'This file carries a fingerprint, but no recipient scores high enough to be a suspect.',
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
  ['Buyer’s key', identifier(row.buyer)],
  ['Sale', identifier(row.sale)],
])}</li>\n`;
}

function rankingSection({ finding, ranking }: TraceReport): Content {
  // Scores against a file with no fingerprint are noise, and a name at the top of a list is read as an accusation.
  if (finding !== 'marked' || ranking.length === 0) return false;
  const next =
    ranking.some((row) => row.suspect) &&
    section(
      'What comes next',
      markup`<p>To test a suspicion, open a case on that sale with <code>cardmark provider accuse</code>. The Judge
audits the Provider first, and then scores the part of the fingerprint that only the Buyer knows.</p>`,
    );
  return [
    section(
      'The closest matches',
      markup`<p>Someone always ranks first, even when nobody listed is involved. “By chance alone” is the chance that
one given innocent recipient would score this high; the more recipients are compared, the likelier it is that one of
them does. It is not the probability that a recipient is innocent.</p>
<p class="note lead">Names and email addresses are the Provider’s own notes of who was invited. They do not show who
used the invitation, so on this page every identity is unproven. Where a recipient confirmed an email address, the
Judge’s report of the case says so.</p>
<ol class="ranking">${ranking.map(entry)}</ol>`,
    ),
    next,
  ];
}

/** The Provider's search for the source of a leak, as one self-contained HTML page. */
export function renderTraceReport(report: TraceReport): string {
  const { leakName, work, comparison } = report;
  return renderPage({
    kind: 'Trace report',
    title: work?.title || leakName,
    summary: summarise(report),
    sections: [
      section(
        'What was searched',
        facts([
          ['File', foreign(leakName)],
          ['Work', work && identifier(work.id)],
          ['Sales of this work', work && formatNumber(work.sales)],
        ]),
      ),
      rankingSection(report),
      comparison && comparisonSection(comparison),
    ],
    footer: 'Suspicion, not proof. This page can name people who have done nothing wrong: keep it confidential.',
  });
}
