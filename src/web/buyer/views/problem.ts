/** A failure, with what to do about it. */
import { explain, type Explanation } from '../problems';
import { button, h, p, panel, showPage, type Content } from './dom';

function adviceOf({ advice, canRetry, detail }: Explanation): Content[] {
  return [
    p(advice),
    canRetry &&
      h(
        'div',
        { class: 'row' },
        button('Try again', () => location.reload()),
      ),
    detail && h('details', {}, h('summary', {}, 'Details'), p(h('code', {}, detail))),
  ];
}

export function problemPanel(error: unknown): HTMLElement {
  const explanation = explain(error);
  return h('div', { role: 'alert' }, panel('adverse', explanation.heading, ...adviceOf(explanation)));
}

export function showProblem(error: unknown): void {
  const explanation = explain(error);
  const { heading } = explanation;
  showPage(heading, h('div', { role: 'alert' }, h('h1', {}, heading), ...adviceOf(explanation)));
}
