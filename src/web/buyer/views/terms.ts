/** Who sends what, who the Judge is and what the recipient risks. Each sentence says no more than the protocol shows. */
import type { Terms } from '../../../buyer/types';
import { listsFileBytes } from '../../../protocol/lists';
import { chanceInWords } from '../../../report/numbers';
import type { Invitation } from '../invitation';
import { facts, foreign, h, p, panel, strong, type Content } from '../../shared/dom';

const USUAL_RISK = 1e-6;
const NOUNS = { image: 'a picture', audio: 'a recording', pdf: 'a document', video: 'a video', collection: 'a folder' };

const odds = (risk: number): string => chanceInWords(Math.log10(risk));
const code = (text: string): HTMLElement => h('code', {}, text);
const hostOf = (url: string): string => URL.parse(url)?.host ?? url;

function stakes({ riskAtWorst, deposit }: Terms): Content[][] {
  return [
    [strong('If your copy leaks, it can be traced to you,'), ' even after it is edited or mixed with other copies.'],
    [
      strong('If it does not, the sender cannot frame you.'),
      ' They never see your whole fingerprint. The chance that you are blamed wrongly is at most ',
      strong(odds(riskAtWorst)),
      '.',
    ],
    deposit === 'judge'
      ? [
          strong('You are trusting the Judge.'),
          ' It can open your fingerprint in a dispute, so you have nothing to keep and nothing to answer. A sender ' +
            'who works with the Judge, or steals its key, could make your exact copy.',
        ]
      : [
          strong('You are trusting the Judge, and must keep a key.'),
          ' Only you can open your fingerprint. If you are accused, you have 14 days to answer on this page, or the ' +
            'case ends without clearing you. A Judge who works with the sender could frame you.',
        ],
  ];
}

function invitee({ terms, link }: Invitation): [string, ...Content[]][] {
  if (terms.identity !== 'email' || !link.email) return [];
  return [
    ['Sent to', h('strong', {}, foreign(link.email)), h('small', {}, 'A ruling on this copy would name this address.')],
  ];
}

function warnings({ riskAtWorst, chain }: Terms): Content[] {
  return [
    riskAtWorst > USUAL_RISK &&
      panel(
        'caution',
        'The risk is greater than usual',
        p(`The usual chance of being blamed wrongly is ${odds(USUAL_RISK)}. For this file it is ${odds(riskAtWorst)}.`),
      ),
    chain.unproven &&
      panel(
        'caution',
        'The public record could not be fully checked',
        p('The chain does not show how its registry was made. Ask the Judge before you go on.'),
      ),
  ];
}

export function termsView(invitation: Invitation): Content[] {
  const { terms, manifest, link } = invitation;
  const judgeHost = hostOf(terms.judgeEndpoint);
  const served =
    judgeHost === location.host
      ? 'It serves this page, and decides any dispute.'
      : `It decides any dispute. This page is served by ${location.host}.`;
  return [
    h('p', { class: 'label' }, 'A file for you'),
    h('h1', {}, foreign(terms.title.trim() || 'Untitled')),
    h(
      'p',
      { class: 'lead' },
      `You are offered ${NOUNS[manifest.medium]}. Your copy will carry a hidden fingerprint of its own.`,
    ),
    facts([
      ['Sent from', strong(hostOf(link.url)), h('small', {}, 'The sender chose the title, and the Judge.')],
      ...invitee(invitation),
      [
        'The Judge',
        strong(judgeHost),
        h('small', {}, `${served} Go on only if you know the Judge to be independent of the sender.`),
      ],
    ]),
    h('h2', {}, 'Before you take it'),
    h('ul', {}, ...stakes(terms).map((line) => h('li', {}, ...line))),
    ...warnings(terms),
  ];
}

export function downloadSize({ manifest }: Invitation): string {
  const megabytes = (manifest.packageBytes + 1.5 * listsFileBytes(manifest.shape)) / 1e6;
  return `${Math.ceil(megabytes).toLocaleString('en-US')} MB`;
}

export function recordView({ terms }: Invitation): HTMLElement {
  return h(
    'details',
    {},
    h('summary', {}, 'What the public record says'),
    p('These terms were checked against a record that nobody can change. Your name is not on it.'),
    facts([
      ['Sender’s key', code(terms.provider)],
      ['Judge’s key', code(terms.judge)],
      ['File', code(terms.work)],
      ['Registry', code(terms.chain.registry), ` on chain ${terms.chain.chainId}`],
    ]),
  );
}
