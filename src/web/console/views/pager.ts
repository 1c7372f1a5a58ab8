/** Steps through a long list. */
import { button, h } from '../../shared/dom';

/** Nothing, while all fits on one page. */
export function pager(
  offset: number,
  limit: number,
  total: number,
  go: (offset: number) => unknown,
): HTMLElement | undefined {
  if (total <= limit && offset === 0) return undefined;
  const step = (name: string, to: number): HTMLElement => {
    const isPossible = to >= 0 && to < total;
    return Object.assign(
      button(name, () => isPossible && go(to)),
      { ariaDisabled: isPossible ? null : 'true' },
    );
  };
  const [first, last, all] = [offset + 1, Math.min(total, offset + limit), total].map((n) => n.toLocaleString('en-US'));
  const place = h('span', {}, `${first}–${last} of ${all}`);
  return h('div', { class: 'pager' }, step('Previous', offset - limit), place, step('Next', offset + limit));
}
