/** What publishing a file would give. It needs no home or chain, and writes nothing. */
import type { Progress } from '../../progress';
import type { Assessment, PublishOptions } from '../types';
import { draftWork } from './draft';

export async function assess(
  file: string,
  options: Omit<PublishOptions, 'judge'>,
  progress: Progress,
): Promise<Assessment> {
  const { terms, bears, warnings, collection } = await draftWork(file, options, (_, done, total) =>
    progress('Measuring', done, total),
  );
  return {
    title: terms.title,
    ...terms.shape,
    colluders: terms.colluders,
    bears,
    warnings,
    ...(collection && { collection }),
  };
}
