/** The least of a published work that the protocol's own checks need. It has no file behind it. */
import { ZeroAddress, ZeroHash } from 'ethers';
import type { Manifest } from '../../src/protocol/manifest';
import { commitmentsOf } from '../../src/protocol/work-secrets';
import { DEFAULT_GOAL, type CodeShape, type Random } from '../../src/tardos';

export const drawBytes = (length: number, random: Random): Uint8Array =>
  new Uint8Array(length).map(() => random.below(256));

export function manifestOf(
  workSeed: Uint8Array,
  shape: CodeShape,
  fields: Partial<Omit<Manifest, 'version'>>,
): Manifest {
  return {
    version: 2,
    depositKey: undefined,
    registryBlock: undefined,
    identity: 'none',
    ...DEFAULT_GOAL,
    title: 'experiment',
    medium: 'image',
    provider: ZeroAddress,
    judge: ZeroAddress,
    shape,
    decoder: 'symmetric',
    delivery: 'keyed',
    bitCheck: 'silent',
    openings: 0,
    listsRoot: ZeroHash,
    packageHash: ZeroHash,
    packageBytes: 0,
    commitments: commitmentsOf(workSeed, ZeroHash),
    ...fields,
  };
}
