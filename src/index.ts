/** cardmark's public API. Whatever is not exported here may change in any release. */
export { CaseFileError } from './case-file/schema';
export type { CaseStatus } from './party/case-status';
export type { AgentOptions, ServeOptions, Service } from './party/options';
export type { Verification } from './case-file/verification';
export { verifyCase } from './case-file/verify';
export { Buyer } from './buyer';
export type * from './buyer/types';
export { LocalChain, type LocalChainOptions } from './chain/local/chain';
export type { Outcome, RpcProvider } from './chain/types';
export { CardmarkError, InputError, ProtocolError, UnavailableError } from './errors';
export { Judge } from './judge';
export type * from './judge/types';
export type { Progress } from './progress';
export { Provider } from './provider';
export type * from './provider/types';
export { Sandbox } from './sandbox';
export type * from './sandbox/types';
export { plan, type Goal, type Plan, type PlanOptions } from './tardos/planning/planner';
