/** A failure, with what to do about it. */
import { explain, type Explanation } from '../problems';
import { button, h, p, panel, present, showPage, type Content } from '../../shared/dom';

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

/** A button that takes one press at a time, and shows beneath it why its job failed. */
export function action(name: string, job: () => Promise<unknown>, kind?: string): HTMLElement {
  const outcome = h('div', {});
  let isBusy = false;
  const attempt = async (): Promise<void> => {
    if (isBusy) return;
    isBusy = true;
    present(outcome, h('p', { role: 'status' }, 'One moment…'));
    present(outcome, await job().then(() => undefined, problemPanel));
    isBusy = false;
  };
  return h('div', {}, h('div', { class: 'row' }, button(name, attempt, kind)), outcome);
}

export function showProblem(error: unknown): void {
  const explanation = explain(error);
  const { heading } = explanation;
  showPage(heading, h('div', { role: 'alert' }, h('h1', {}, heading), ...adviceOf(explanation)));
}
