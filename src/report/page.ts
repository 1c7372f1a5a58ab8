import { createHash } from 'node:crypto';
import { type Content, type Markup, markup, serialise } from './markup';
import { STYLE } from './style';

// A second line of defence behind escaping: the browser runs nothing, fetches nothing and applies only our own style.
const POLICY = [
  "default-src 'none'",
  'img-src data:',
  `style-src 'sha256-${createHash('sha256').update(serialise(STYLE)).digest('base64')}'`,
  "base-uri 'none'",
  "form-action 'none'",
].join('; ');

export type Tone = 'adverse' | 'clear' | 'caution' | 'neutral';

/** What a reader who reads nothing else must take away. */
export interface Summary {
  readonly tone: Tone;
  readonly label: string;
  readonly finding: string;
  readonly explanation: string;
}

interface Page {
  readonly kind: string;
  readonly title: string;
  readonly summary: Summary;
  readonly sections: Content;
  readonly footer: string;
}

export function renderPage({ kind, title, summary, sections, footer }: Page): string {
  return serialise(markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${kind}: ${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<header><p class="label">cardmark · ${kind}</p><h1><bdi>${title}</bdi></h1></header>
<main>
<div class="outcome ${summary.tone}">
<p class="label">${summary.label}</p>
<p class="finding">${summary.finding}</p>
<p>${summary.explanation}</p>
</div>
${sections}
</main>
<footer>${footer}</footer>
</body>
</html>
`);
}

export function section(heading: string, body: Content): Markup {
  return markup`<section><h2>${heading}</h2>\n${body}</section>\n`;
}

/** A list of terms and values. A term with no value is left out. */
export function facts(rows: readonly (readonly [term: string, value: Content])[]): Markup {
  const known = rows.filter(([, value]) => serialise(value) !== '');
  return markup`<dl>${known.map(([term, value]) => markup`<div><dt>${term}</dt><dd>${value}</dd></div>\n`)}</dl>`;
}
