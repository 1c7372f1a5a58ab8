import { scoreChart } from './chart';
import { comparisonSection } from './comparison';
import { type Content, foreign, identifier, type Markup, markup } from './markup';
import { chance, formatNumber, formatTime } from './numbers';
import { OUTCOMES } from './outcomes';
import { facts, renderPage, section, type Tone } from './page';
import type { CaseReport, ConvictionFigures } from './types';

const RESULTS: Readonly<Record<CaseReport['checks'][number]['result'], readonly [word: string, tone: Tone]>> = {
  passed: ['Passed', 'clear'],
  failed: ['Failed', 'adverse'],
  'not reached': ['Not reached', 'neutral'],
};

const EVENTS: Readonly<Record<CaseReport['timeline'][number]['event'], string>> = {
  published: 'Work published',
  anchored: 'Sale recorded',
  opened: 'Case opened',
  summoned: 'Buyer summoned',
  ruled: 'Case closed',
};

function identityFact(identity: CaseReport['identity']): Content {
  if (identity?.binding !== 'email') {
    return identity?.binding === 'address'
      ? 'A key that the recipient announced, by the Provider’s word'
      : 'Identity unproven';
  }
  return markup`${foreign(identity.email)}<small>Confirmed by email with the Judge, ${formatTime(identity.time)}.</small>`;
}

function partiesSection({ buyer, provider, judge, identity }: CaseReport): Markup {
  const party = (key: Content, role: string): Markup => markup`${key}<small>${role}</small>`;
  return section(
    'The parties',
    facts([
      ['Buyer', buyer ? party(identifier(buyer), 'Received a copy, and was accused.') : 'Not established in this case'],
      ['Who that is', identityFact(identity)],
      ['Provider', party(identifier(provider), 'Handed out the copies, and brought this case.')],
      ['Judge', party(identifier(judge), 'The arbiter named for this work. Not a court of law.')],
    ]),
  );
}

function depositSection({ deposit, spoiled }: CaseReport): Content {
  if (deposit === undefined) return false;
  const kind =
    deposit === 'judge'
      ? markup`<p>This work was sold <b>with a deposit</b>. In taking the copy, the Buyer locked the key to their
fingerprint so that only the Judge could open it. The Judge therefore needs no answer from the Buyer, and silence
counts neither for them nor against them. A Provider who got hold of the Judge’s key could make this Buyer’s exact
copy.</p>`
      : markup`<p>This work was sold <b>with no deposit</b>. Only the Buyer holds the key to their fingerprint, so the
Judge can test it only if the Buyer answers the summons.</p>`;
  const left =
    !!spoiled &&
    markup`<p>The deposit was spoiled at ${spoiled} of the fingerprint’s hidden positions, which were left out of the
score. Unaltered cardmark software never does that.</p>`;
  return section('Who can open the fingerprint', markup`${kind}${left}`);
}

function errorSection({ outcome, risk, number }: CaseReport, conviction: ConvictionFigures | undefined): Content {
  if (outcome === 'acquitted' && risk) {
    return section(
      'The chance of error',
      markup`<p>The test is set to protect the innocent: over all cases on this sale, the chance that it convicts an
innocent Buyer is at most ${chance(Math.log10(risk.total))}. That figure does not measure the opposite error. A Buyer
whose copy left too faint a trace in the leak is also acquitted.</p>`,
    );
  }
  if (outcome !== 'guilty' || !(risk ?? conviction)) return false;
  const bound =
    risk &&
    markup`<p>The chance that an innocent Buyer would be convicted is at most ${chance(Math.log10(risk.total))}, over
all the cases that could ever be brought on this sale. This is case ${number} on the sale, and its share of that limit
is ${chance(Math.log10(risk.thisCase))}.</p>`;
  const tail =
    conviction &&
    markup`<p>The chance that an innocent Buyer would score as high as this Buyer did is
${chance(conviction.log10Tail)}.</p>`;
  return section(
    'The chance of error',
    markup`${bound}${tail}<p class="note">“Innocent” here means that the Buyer’s copy never left their hands. These
figures say how rarely chance alone would point at such a Buyer, provided that the Judge is honest. They are not the
probability that this Buyer is innocent, which also depends on the other evidence.</p>`,
  );
}

function scoreSection(conviction: ConvictionFigures): Markup {
  return section(
    'The score',
    markup`<p class="lead">The score measures how closely the leak agrees with the hidden part of the Buyer’s
fingerprint. This Buyer scored <strong>${formatNumber(conviction.score)}</strong>. The threshold for a conviction was
<strong>${formatNumber(conviction.threshold)}</strong>.</p>
<figure>${scoreChart(conviction)}<figcaption>The shaded area shows how an innocent Buyer would score against this leak:
the taller it is, the more likely the score. It is calculated, not taken from other Buyers.</figcaption></figure>`,
  );
}

function identityLimit(identity: CaseReport['identity']): Markup {
  if (identity?.binding === 'email') {
    return markup`<li><b>The case concerns whoever could read that mailbox.</b> The Judge mailed a secret link there, and
this key was used with it. That is worth nothing if the Provider runs the mailbox, or the mail was passed on.</li>`;
  }
  const check =
    identity?.binding === 'address'
      ? 'The Provider says that the recipient announced this key as theirs. Compare it with their own announcement.'
      : 'The Judge has not checked it, and it needs evidence of its own.';
  return markup`<li><b>The case concerns a key, not a person.</b> The Buyer is known only by the digital key that signed
for the copy. That a particular person holds this key is the Provider’s claim. ${check}</li>`;
}

function limitsSection({ outcome, identity }: CaseReport): Markup {
  const conduct =
    outcome === 'guilty' &&
    markup`<li><b>It shows whose copy was used, not who leaked it.</b> A copy that was stolen, or passed on in
confidence, carries the same fingerprint. Other Buyers’ copies may have been used too.</li>`;
  const trust =
    outcome !== 'lapsed' &&
    markup`<li><b>It rests on the Judge.</b> The blockchain shows what the Judge ruled and when, but not that the
ruling is right. The Judge is trusted to read the leak faithfully, to make the checks and to keep the Buyer’s
fingerprint secret. A Judge working with the Provider could convict an innocent Buyer.</li>`;
  return section('What to bear in mind', markup`<ul>${identityLimit(identity)}${conduct}${trust}</ul>`);
}

function filesSection(files: readonly string[]): Markup {
  return section(
    'The files in this case',
    markup`<p>The work is a collection. The Judge audited these files of it, and any documents, and added up what the leaks of these hold:</p>
<ul>${files.map((name) => markup`<li>${foreign(name)}</li>`)}</ul>
<p class="note">All files of a copy carry one fingerprint. A conviction shows that some file of that copy got out, and
not which: whoever holds one of them and the originals could make the others.</p>`,
  );
}

function checksSection(checks: CaseReport['checks']): Markup {
  const items = checks.map(({ claim, result, detail }) => {
    const [word, tone] = RESULTS[result];
    const reason = detail && markup`<small>${foreign(detail)}</small>`;
    return markup`<li class="${tone}"><b>${word}</b><div>${foreign(claim)}${reason}</div></li>\n`;
  });
  return section('The Judge’s checks', markup`<ol class="checks">${items}</ol>`);
}

function timelineSection(timeline: CaseReport['timeline']): Markup {
  const rows = timeline.map(({ event, time, block, transaction }): [string, Markup] => [
    EVENTS[event],
    markup`${formatTime(time)}, block ${block}<small>Transaction ${identifier(transaction)}</small>`,
  ]);
  return section('Timeline', facts(rows));
}

function verifySection(report: CaseReport): Markup {
  return section(
    'How to verify this report',
    markup`<p class="lead">Anyone can edit a page like this one, so it is no proof by itself. This command checks the
case file against the blockchain. Compare what it prints with this page, and confirm from a source you trust that the
chain and the registry are the ones the parties used.</p>
<pre><code>${report.verifyCommand}</code></pre>
${facts([
  ['Case', identifier(report.case)],
  ['Sale', markup`${identifier(report.sale)}<small>This is case ${report.number} on this sale.</small>`],
  ['Work', identifier(report.work)],
  ['Registry', identifier(report.registry)],
  ['Chain ID', identifier(String(report.chainId))],
])}`,
  );
}

/** A case as one self-contained HTML page, for a reader who knows nothing of fingerprinting. */
export function renderCaseReport(report: CaseReport): string {
  // Any other outcome's score would tell the Provider something of a fingerprint that it could then forge.
  const conviction = report.outcome === 'guilty' ? report.conviction : undefined;
  return renderPage({
    kind: 'Case report',
    title: report.title || 'A disputed leak',
    summary: OUTCOMES[report.outcome],
    sections: [
      partiesSection(report),
      errorSection(report, conviction),
      report.comparison && comparisonSection(report.comparison),
      report.files && filesSection(report.files),
      conviction && scoreSection(conviction),
      depositSection(report),
      limitsSection(report),
      report.checks.length > 0 && checksSection(report.checks),
      report.timeline.length > 0 && timelineSection(report.timeline),
      verifySection(report),
    ],
    footer:
      'cardmark gives each recipient of a file a copy with its own invisible fingerprint. ' +
      'This report lists no part of any fingerprint.',
  });
}
