/** A stranger who holds no party's key. It has a true case file, an account of its own, and can run an RPC service. */
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BrowserProvider, concat, Contract, getBytes, keccak256, toQuantity, Wallet } from 'ethers';
import { fundIfLocal, Registry } from '../../src/chain';
import { OUTCOMES, registryAbi } from '../../src/chain/contract';
import { fromHex, toHex } from '../../src/crypto/bytes';
import { RECORD, recordHash, rulingDigest } from '../../src/protocol/record';
import { sign } from '../../src/protocol/signing';
import { intercept, ROOT } from '../chain/support';
import type { World } from '../support/world';

/** Has the registry's storage layout. Its constructor copies a case with another ruling, and returns the true code. */
const SOURCE = `pragma solidity 0.8.28;
import {ICardmarkRegistry as R} from "R.sol";
contract Prefilled {
  mapping(address => R.Judge) judges;
  mapping(bytes32 => R.Work) works;
  mapping(bytes32 => mapping(bytes32 => uint256)) batches;
  mapping(bytes32 => R.Case) cases;
  constructor(R real, bytes32 id, R.Outcome outcome, bytes32 record) {
    R.Case memory found = real.getCase(id);
    R.Work memory work = real.getWork(found.workId);
    work.publishedBlock = found.openedBlock = found.summonedBlock = found.ruledBlock = uint40(block.number);
    (found.outcome, found.recordHash) = (outcome, record);
    (works[found.workId], batches[found.workId][found.root], cases[id]) = (work, block.number, found);
    emit R.WorkPublished(found.workId, work.provider, work.judge, work.manifestHash);
    emit R.SalesAnchored(found.workId, found.root);
    emit R.CaseOpened(id, found.workId, work.judge, found.saleId, found.number, found.evidenceHash);
    emit R.BuyerSummoned(id, 0, 0);
    emit R.CaseRuled(id, outcome, record);
    bytes memory code = address(real).code;
    assembly { return(add(code, 32), mload(code)) }
  }
}
contract Factory {
  address public made;
  constructor(bytes memory code) { assembly { sstore(0, create(0, add(code, 32), mload(code))) } }
}`;

let compiled;

async function creationCode(name: string, types: string[], values: unknown[]) {
  const { default: solc } = await import('solc');
  const content = readFileSync(join(ROOT, 'contracts', 'ICardmarkRegistry.sol'), 'utf8');
  const sources = { 'F.sol': { content: SOURCE }, 'R.sol': { content } };
  const settings = { evmVersion: 'cancun', outputSelection: { 'F.sol': { '*': ['evm.bytecode.object'] } } };
  compiled ??= JSON.parse(solc.compile(JSON.stringify({ language: 'Solidity', sources, settings }))).contracts['F.sol'];
  return concat([`0x${compiled[name].evm.bytecode.object}`, registryAbi.getAbiCoder().encode(types, values)]);
}

export class Forger {
  readonly account = Wallet.createRandom();

  constructor(readonly world: World) {}

  /** The file with another record, and every field that repeats the record to match. */
  rewrite(file, changes) {
    const record = { ...RECORD.decode(fromHex(file.record)), salt: randomBytes(32), caseId: file.case, ...changes };
    const { version, outcome, failure = null, conviction = null } = record;
    const forged = { ...file, version, outcome, failure, conviction, record: toHex(RECORD.encode(record)) };
    if (['evidence', 'manifest', 'receipt'].includes(failure?.check)) forged.purchase = null;
    if (version === 2) return forged;
    for (const field of ['registryBlock', 'judgeSignature', 'spoiled']) delete forged[field];
    forged.purchase &&= {
      ...forged.purchase,
      deposit: undefined,
      identity: undefined,
      email: undefined,
      certificate: undefined,
    };
    return forged;
  }

  /** The file with a signature on its record. */
  signed(file, account = this.account) {
    const domain = { ...this.world.registry.domain, chainId: file.chainId, verifyingContract: file.registry };
    const digest = rulingDigest(domain, { ...file, caseId: file.case }, fromHex(file.record));
    return { ...file, judgeSignature: sign(account, digest) };
  }

  /** Deploys a registry that holds the file's ruling from birth, and returns the file as that registry bears it out. */
  async prefill(file, { byFactory = false } = {}) {
    const { provider: rpc } = this.world.chain;
    await fundIfLocal(rpc, this.account.address);
    const signer = this.account.connect(new BrowserProvider(rpc, undefined, { cacheTimeout: -1 }));
    const values = [file.registry, file.case, OUTCOMES.indexOf(file.outcome), recordHash(fromHex(file.record))];
    const code = await creationCode('Prefilled', ['address', 'bytes32', 'uint8', 'bytes32'], values);
    const data = byFactory ? await creationCode('Factory', ['bytes'], [getBytes(code)]) : code;
    const { contractAddress, blockNumber } = (await (await signer.sendTransaction({ data })).wait())!;
    const registry = byFactory
      ? await new Contract(contractAddress!, ['function made() view returns (address)'], signer).made()
      : contractAddress;
    const timeline = await (await Registry.reach({ rpc, registry })).timeline(file.case);
    return { ...file, registry, timeline, ...(file.version === 2 && { registryBlock: blockNumber }) };
  }

  /**
   * An RPC service that bears out whatever the file says, as far as it can without a key: the chain's id, the registry's
   * address, the work, the case, the events, and the sender and content of the ruling's transaction.
   *
   * @param real - The true file, whose records it passes off as the forged file's.
   */
  service(file, real, { work = {}, found = {} } = {}) {
    const swap = (value, from, to) => JSON.parse(JSON.stringify(value).replaceAll(from.slice(2), to.slice(2)));
    const pairs = ['registry', 'case', 'work', 'batch'].map((key) => [
      file[key].toLowerCase(),
      real[key].toLowerCase(),
    ]);
    const record = file.record && recordHash(fromHex(file.record));
    const edits = {
      getWork: { provider: file.provider, judge: file.judge, ...work },
      getCase: {
        ...{ workId: file.work, saleId: file.sale, number: file.number, root: file.batch, evidenceHash: file.evidence },
        ...{
          outcome: OUTCOMES.indexOf(file.outcome),
          ...(record ? { recordHash: record } : { ruledBlock: 0 }),
          ...found,
        },
      },
    };
    const { provider } = this.world.chain;
    return intercept(provider, async ({ method, params }) => {
      if (method === 'eth_chainId') return toQuantity(file.chainId);
      const lower = JSON.parse(JSON.stringify(params).replace(/0x\w+/g, (hex) => hex.toLowerCase()));
      const answer = await provider.request({ method, params: pairs.reduce((p, [a, b]) => swap(p, a, b), lower) });
      const called = method === 'eth_call' && registryAbi.parseTransaction(params[0])!.name;
      if (called in edits) {
        const [value] = registryAbi.decodeFunctionResult(called, answer);
        return registryAbi.encodeFunctionResult(called, [{ ...value.toObject(), ...edits[called] }]);
      }
      if (method !== 'eth_getBlockByNumber' || !params[1]) return answer;
      const transactions = answer.transactions.map((mined) => {
        const call = mined.to && registryAbi.parseTransaction({ data: mined.input });
        const input = {
          rule: () => [file.case, edits.getCase.outcome, record ?? keccak256('0x')],
          publish: () => [call.args[0], file.judge],
        }[call?.name];
        return input
          ? { ...mined, to: file.registry, input: registryAbi.encodeFunctionData(call.name, input()) }
          : mined;
      });
      return { ...answer, transactions };
    });
  }
}
