import type { Summary } from './page';
import type { CaseReport } from './types';

/** Each outcome in plain words. People will quote these, so each says no more than the protocol shows. */
export const OUTCOMES: Readonly<Record<CaseReport['outcome'], Summary>> = {
  guilty: {
    tone: 'adverse',
    label: 'Outcome: guilty',
    finding: 'The Judge found that the leak was made from this Buyer’s copy, alone or mixed with other copies.',
    explanation:
      'The leak matches a part of the Buyer’s fingerprint that the Provider never knew, and so could not have forged. ' +
      'The ruling names a key. This report says what ties that key to a person, and not how the copy got out.',
  },
  acquitted: {
    tone: 'clear',
    label: 'Outcome: acquitted',
    finding: 'The Judge acquitted the Buyer: the evidence does not show that the leak was made from their copy.',
    explanation:
      'This is not a conviction. No score is given, because scores from repeated cases would help a Provider to ' +
      'work out the Buyer’s fingerprint.',
  },
  'provider-at-fault': {
    tone: 'caution',
    label: 'Outcome: Provider at fault',
    finding: 'The Provider failed the Judge’s audit, so the case ended with no finding against the Buyer.',
    explanation:
      'This is not a conviction of the Buyer, whose fingerprint was never examined. The Provider’s evidence did not ' +
      'stand up to the checks listed below, and the registry has blacklisted the Provider.',
  },
  dismissed: {
    tone: 'neutral',
    label: 'Outcome: dismissed',
    finding: 'The Judge dismissed the case: no fingerprint could be read from the files put forward.',
    explanation:
      'This is not a conviction. The Buyer’s fingerprint was never examined. The failed check below gives the reason.',
  },
  defaulted: {
    tone: 'caution',
    label: 'Outcome: defaulted',
    finding: 'The Buyer gave no valid answer to the summons by the deadline, so the accusation could not be tested.',
    explanation:
      'This is not a conviction, and it does not show that the Buyer leaked anything. A Buyer who missed the summons ' +
      'or lost their records gets this outcome, as does one who chose not to answer.',
  },
  lapsed: {
    tone: 'neutral',
    label: 'Outcome: lapsed',
    finding: 'The Judge gave no ruling by the deadline, so the case ended undecided.',
    explanation: 'This is not a conviction. It shows nothing about the Buyer, or about the Provider’s evidence.',
  },
};
