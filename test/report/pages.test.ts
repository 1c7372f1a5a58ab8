import assert from 'node:assert/strict';
import { renderCaseReport, renderTraceReport } from '../../src/report';
import { caseReport, comparison, hostile, HOSTILE_AS_SHOWN, OUTCOMES, traceReport } from './samples';

function textOf(html: string): string {
  return html
    .replace(/<style>.*?<\/style>|<[^>]*>/gs, '')
    .replace(/\s+|&nbsp;/g, ' ')
    .replace(/&#(\d+);/g, (_, code: string) => String.fromCharCode(Number(code)));
}

describe('the case report', () => {
  it('gives a conviction its score, and its chance of error the right way round', () => {
    const text = textOf(renderCaseReport(caseReport()));
    assert.match(text, /the leak was made from this Buyer’s copy/);
    assert.match(text, /an innocent Buyer would be convicted is at most 1 in a million \(1 × 10\^−6\)/);
    assert.match(text, /share of that limit is 1 in 2 million/);
    assert.match(text, /would score as high as this Buyer did is less than 1 in a trillion \(3\.2 × 10\^−42\)/);
    assert.match(text, /scored 18,642\. The threshold for a conviction was 5,913/);
    assert.match(text, /A Judge working with the Provider could convict/);
    assert.doesNotMatch(text, /not a conviction/);
  });

  for (const outcome of OUTCOMES.filter((name) => name !== 'guilty')) {
    it(`says that ${outcome} is no conviction, and ignores a score that it is handed`, () => {
      const html = renderCaseReport(caseReport({ outcome }));
      assert.match(
        textOf(html),
        new RegExp(`Outcome: ${outcome.replaceAll('-', ' ')} .*This is not a conviction`, 'i'),
      );
      assert.equal(html, renderCaseReport(caseReport({ outcome, conviction: undefined })));
    });
  }

  it('does not fault the leak in a case dismissed because the original cannot be decoded', () => {
    const checks = [
      { claim: 'The blocks are right.', result: 'failed', detail: 'the original cannot be decoded' },
    ] as const;
    const text = textOf(renderCaseReport(caseReport({ outcome: 'dismissed', checks })));
    assert.match(text, /the original cannot be decoded/);
    assert.doesNotMatch(text, /leak is not/);
  });

  it('holds what is needed to check it, and says that a key is not a person', () => {
    for (const outcome of OUTCOMES) {
      const report = caseReport({ outcome });
      const text = textOf(renderCaseReport(report));
      const { work, sale, registry, buyer, provider, judge, verifyCommand, timeline } = report;
      const hashes = timeline.map((step) => step.transaction);
      for (const fact of [report.case, work, sale, registry, buyer, provider, judge, verifyCommand, ...hashes]) {
        assert.ok(text.includes(String(fact)), fact);
      }
      assert.match(text, /PassedThe card lists.*FailedThe sale went.*The deck differs.*Not reachedThe Buyer’s/);
      assert.match(text, /holds this key is the Provider’s claim/);
    }
  });

  it('leaves out what the case never established', () => {
    const unknown = { title: undefined, buyer: undefined, risk: undefined, checks: [] };
    const text = textOf(renderCaseReport(caseReport({ outcome: 'lapsed', ...unknown })));
    assert.match(text, /A disputed leak.*Not established in this case/);
    assert.doesNotMatch(text, /undefined|NaN|Received a copy|chance of error|Judge’s checks/);
  });

  it('draws a chart even from degenerate figures', () => {
    for (const innocents of [[], [{ score: 0, probability: 1 }], [{ score: 0, probability: 0 }]]) {
      const html = renderCaseReport(caseReport({ conviction: { score: 0, threshold: 0, log10Tail: 0, innocents } }));
      assert.match(html, /This Buyer: 0/);
      assert.doesNotMatch(html, /NaN|Infinity/);
    }
  });
});

describe('the trace report', () => {
  it('ranks recipients as suspicion and not proof', () => {
    const text = textOf(renderTraceReport(traceReport()));
    assert.match(text, /Suspicion, not proof 2 recipients score high enough/);
    assert.match(text, /Suspect Recipient 1 .*Suspect Recipient 2 .*Not a suspect Recipient 3 /);
    assert.match(text, /too small to compute.*1 in 310 million.*1 in 4\.7/);
  });

  it('neither clears nor accuses anyone when there is no suspect', () => {
    const text = textOf(renderTraceReport(traceReport({ ranking: traceReport().ranking.slice(2) })));
    assert.match(text, /no recipient scores high enough.*clears nobody/);
    assert.doesNotMatch(text, /accuse/);
  });

  for (const finding of ['unmarked', 'unrelated'] as const) {
    it(`names nobody for an ${finding} file`, () => {
      const text = textOf(renderTraceReport(traceReport({ finding })));
      assert.match(text, /points to nobody/);
      assert.doesNotMatch(text, /Recipient 1/);
    });
  }
});

describe('hostile strings', () => {
  it('add no tag and no hidden character to either page', async () => {
    const tags = (html: string): string[] | null => html.match(/<\/?\w+/g);
    const pictures = { comparison: await comparison() };
    const [ruling, trace] = [caseReport(pictures), traceReport(pictures)];
    for (const [plain, attacked] of [
      [renderCaseReport(ruling), renderCaseReport(hostile(ruling))],
      [renderTraceReport(trace), renderTraceReport(hostile(trace))],
    ]) {
      assert.deepEqual(tags(attacked), tags(plain));
      assert.ok(textOf(attacked).includes(HOSTILE_AS_SHOWN));
      assert.doesNotMatch(attacked.replaceAll('\n', ''), /[\p{Cc}\p{Bidi_Control}]/u);
    }
  });

  it('cannot leave an attribute', async () => {
    const pictures = await comparison();
    const leak = { ...pictures.leak, mime: '" onerror="alert(1)' as 'image/png' };
    assert.doesNotMatch(renderCaseReport(caseReport({ comparison: { ...pictures, leak } })), /onerror="/);
  });
});
