import { markup } from './markup';

/** System fonts only, and no colour that carries a meaning alone: the page must survive a black-and-white printer. */
export const STYLE = markup`
:root { --ink: #1d2530; --soft: #566170; --rule: #d9dde3; --tone: #3d5873; --wash: #f2f5f8; color-scheme: light; }
.adverse { --tone: #8f2d2a; --wash: #fbf3f2; }
.clear { --tone: #25654a; --wash: #f0f7f3; }
.caution { --tone: #7d5410; --wash: #fcf7ec; }
* { box-sizing: border-box; }
html { background: #eceef1; -webkit-text-size-adjust: 100%; print-color-adjust: exact; }
body { max-width: 54rem; margin: 2rem auto; padding: 3rem 3.5rem; background: #fff; color: var(--ink);
  font: 1rem/1.55 system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif; overflow-wrap: anywhere; }
h1, h2, .finding { font-family: Charter, Georgia, 'Liberation Serif', serif; line-height: 1.25; }
h1 { margin: .4rem 0 1.5rem; font-size: 2rem; overflow: hidden; }
h2 { margin: 2.4rem 0 .8rem; padding-bottom: .4rem; border-bottom: 1px solid var(--rule); font-size: 1.35rem; }
p, ul { margin: .7rem 0; }
ul { padding-left: 1.2rem; }
li + li { margin-top: .5rem; }
sup { line-height: 0; }
.unseen { font-size: 0; }
code { font: .85em/1.5 ui-monospace, Menlo, Consolas, 'Liberation Mono', monospace; }
pre { margin: .8rem 0; padding: .8rem 1rem; background: #f2f5f8; white-space: pre-wrap; }
small, .note, figcaption, footer { color: var(--soft); font-size: .875rem; }
small { display: block; }
footer { margin-top: 2.5rem; padding-top: .8rem; border-top: 1px solid var(--rule); }
.label { margin: 0; color: var(--soft); font-size: .78rem; font-weight: 600; letter-spacing: .08em; text-transform: uppercase; }
.outcome { padding: 1.2rem 1.5rem .7rem; border-left: 4px solid var(--tone); background: var(--wash); }
.outcome .label { color: var(--tone); }
.finding { margin-top: .4rem; font-size: 1.4rem; }
dl { margin: 0; }
dl > div { display: grid; grid-template-columns: 11rem minmax(0, 1fr); gap: 0 1rem; padding: .45rem 0; }
dl > div + div, .checks li + li { border-top: 1px solid var(--rule); }
dt { color: var(--soft); }
dd { margin: 0; }
figure { margin: 1rem 0; }
figcaption { margin-top: .4rem; }
.pictures { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 0 1.2rem; }
.pictures.audio { grid-template-columns: minmax(0, 1fr); }
.pictures figure { margin: .4rem 0; }
.frame { position: relative; width: fit-content; outline: 1px solid var(--rule); }
.frame img { display: block; width: auto; height: auto; max-width: 100%; max-height: 26rem; }
.frame svg { position: absolute; inset: 0; width: 100%; height: 100%; }
.region { fill: none; stroke: #ffc93c; stroke-width: 2.5; vector-effect: non-scaling-stroke; }
.region.edge { stroke: var(--ink); stroke-width: 5; }
.chart { display: block; width: 100%; overflow: visible; font-size: 13px; }
.chart text { fill: var(--soft); }
.chart line { stroke: var(--soft); }
.chart rect { fill: #8ba3bb; shape-rendering: crispEdges; }
.chart .threshold line { stroke: var(--ink); stroke-dasharray: 4 4; }
.chart .threshold text { fill: var(--ink); }
.chart .score line { stroke: #8f2d2a; stroke-width: 3; }
.chart .score text { fill: #8f2d2a; font-weight: 600; }
.checks { margin: 0; padding: 0; list-style: none; }
.checks li { display: grid; grid-template-columns: 7.5rem minmax(0, 1fr); margin: 0; padding: .45rem 0; }
.checks b { color: var(--tone); font-size: .875rem; line-height: 1.77; }
.ranking { margin: 1rem 0; padding: 0; list-style: none; }
.ranking li { margin: .8rem 0; padding: .8rem 1.1rem .5rem; border: 1px solid var(--rule); }
.ranking li.caution { border-left: 4px solid var(--tone); }
.ranking li.caution .label { color: var(--tone); }
.ranking h3 { margin: .1rem 0 .4rem; font-size: 1.1rem; overflow: hidden; }
.ranking dl > div { grid-template-columns: 9.9rem minmax(0, 1fr); padding: .12rem 0; border: 0; font-size: .93rem; }
@media screen and (max-width: 40rem) {
  html { background: #fff; }
  body { margin: 0; padding: 1.5rem 1.1rem; }
  h1 { font-size: 1.6rem; }
  code { font-size: .8rem; }
  .outcome { padding: 1rem 1rem .4rem; }
  .finding { font-size: 1.2rem; }
  dl > div, .ranking dl > div, .pictures, .checks li { grid-template-columns: minmax(0, 1fr); }
}
@page { margin: 18mm; @bottom-right { content: 'Page ' counter(page) ' of ' counter(pages); font: 8pt sans-serif; } }
@media print {
  html { background: #fff; font-size: 10pt; }
  body { max-width: none; margin: 0; padding: 0 1px; }
  h2 { margin-top: 1.7rem; }
  h2, .lead { break-after: avoid; }
  p, figure, li, dl > div, .outcome, .pictures, section:has(pre) { break-inside: avoid; }
  /* The last section holds room for the footer, which could otherwise get a sheet to itself. */
  section:has(pre) { padding-bottom: 6rem; }
  main:has(pre) + footer { margin-top: -5rem; }
  footer { break-before: avoid; }
}
`;
