import '@typechain/hardhat';

import { TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD } from 'hardhat/builtin-tasks/task-names';
import { type HardhatUserConfig, subtask } from 'hardhat/config';
import type { SolcBuild } from 'hardhat/types';

const SOLC_VERSION = '0.8.28';

// A build that stops to ask a question would hang an install.
process.env.HARDHAT_DISABLE_TELEMETRY_PROMPT = 'true';

// The compiler is the npm package, so a build downloads nothing else.
subtask(TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD).setAction((): Promise<SolcBuild> =>
  Promise.resolve({
    compilerPath: require.resolve('solc/soljson.js'),
    isSolcJs: true,
    version: SOLC_VERSION,
    longVersion: `${SOLC_VERSION}+commit.7893614a`,
  }),
);

const config: HardhatUserConfig = {
  solidity: {
    version: SOLC_VERSION,
    settings: {
      evmVersion: 'cancun',
      optimizer: { enabled: true, runs: 1000 },
      // Clients recognise the registry by the hash of its code, which must not depend on comments or paths.
      metadata: { bytecodeHash: 'none', appendCBOR: false },
    },
  },
  typechain: { outDir: 'src/chain/typechain', target: 'ethers-v6' },
};

export default config;
