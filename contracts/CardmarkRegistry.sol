// SPDX-License-Identifier: MIT
pragma solidity 0.8.28;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";

import {ICardmarkRegistry} from "./ICardmarkRegistry.sol";

/// @title The write-once directory of cardmark
/// @author The cardmark authors
/// @notice Records Judges, works, batches of sales and cases. It has no owner, no upgrade and no money.
/// @dev No constructor argument and no immutable: the runtime code is the same on every chain, and clients recognise
/// it by its hash. That is why OpenZeppelin's EIP712, which caches the domain in immutables, is not inherited.
/// Block numbers and times take 40 bits, which at ten blocks a second lasts 3,000 years.
contract CardmarkRegistry is ICardmarkRegistry {
    /// @notice The time a Judge has to rule, from the opening of a case.
    uint40 public constant RULING_PERIOD = 30 days;
    /// @notice The time a Buyer has to answer, from the summons.
    uint40 public constant ANSWER_PERIOD = 14 days;
    /// @notice The least time a Judge has to rule once the Buyer's time is up.
    uint40 public constant DELIBERATION_PERIOD = 7 days;
    /// @notice The longest endpoint of a Judge, in bytes.
    uint256 public constant MAX_ENDPOINT_LENGTH = 512;

    // The compiler hashes these strings, so their length costs nothing.
    // solhint-disable gas-small-strings
    bytes32 private constant DOMAIN_TYPEHASH = keccak256(
        "EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"
    );
    bytes32 private constant JUDGE_TYPEHASH = keccak256("Judge(bytes32 sealingKey,string endpoint)");
    // solhint-enable gas-small-strings

    mapping(address judge => Judge) private _judges;
    mapping(bytes32 workId => Work) private _works;
    mapping(bytes32 workId => mapping(bytes32 root => uint256 blockNumber)) private _batches;
    mapping(bytes32 caseId => Case) private _cases;
    mapping(address provider => bool) private _blacklist;

    /// @inheritdoc ICardmarkRegistry
    function registerJudge(bytes32 sealingKey, string calldata endpoint, bytes calldata signature) external {
        if (_judges[msg.sender].registeredBlock != 0) revert JudgeAlreadyRegistered(msg.sender);
        if (sealingKey == 0) revert ZeroValue();
        if (bytes(endpoint).length > MAX_ENDPOINT_LENGTH) {
            revert EndpointTooLong(bytes(endpoint).length, MAX_ENDPOINT_LENGTH);
        }
        // A malformed signature recovers to the zero address, which sends no transactions.
        (address signer, , ) = ECDSA.tryRecover(_judgeDigest(sealingKey, endpoint), signature);
        if (signer != msg.sender) revert InvalidJudgeSignature(msg.sender);

        _judges[msg.sender] = Judge(sealingKey, uint40(block.number), endpoint, signature);
        emit JudgeRegistered(msg.sender, sealingKey, endpoint);
    }

    /// @inheritdoc ICardmarkRegistry
    function publish(bytes32 manifestHash, address judge) external returns (bytes32 workId) {
        _checkNotBlacklisted();
        if (manifestHash == 0) revert ZeroValue();
        workId = keccak256(abi.encode(msg.sender, manifestHash));
        if (_works[workId].provider != address(0)) revert WorkAlreadyPublished(workId);
        if (judge == msg.sender) revert JudgeIsProvider(judge);
        if (_judges[judge].registeredBlock == 0) revert UnknownJudge(judge);

        _works[workId] = Work(msg.sender, uint40(block.number), judge, manifestHash);
        emit WorkPublished(workId, msg.sender, judge, manifestHash);
    }

    /// @inheritdoc ICardmarkRegistry
    function anchorSales(bytes32 workId, bytes32 root) external {
        _checkProvider(workId);
        if (root == 0) revert ZeroValue();
        if (_batches[workId][root] != 0) revert BatchAlreadyAnchored(workId, root);

        _batches[workId][root] = block.number;
        emit SalesAnchored(workId, root);
    }

    /// @inheritdoc ICardmarkRegistry
    function openCase(
        bytes32 workId,
        bytes32 saleId,
        bytes32 signaturesHash,
        bytes32 root,
        bytes32[] calldata proof,
        uint32 number,
        bytes32 evidenceHash
    ) external returns (bytes32 caseId) {
        _checkProvider(workId);
        if (evidenceHash == 0) revert ZeroValue();
        if (_batches[workId][root] == 0) revert UnknownBatch(workId, root);
        if (!MerkleProof.verifyCalldata(proof, root, _leaf(saleId, signaturesHash))) {
            revert SaleNotInBatch(saleId, root);
        }
        bool follows = number == 1 || (number > 1 && _isOpened(workId, saleId, number - 1));
        if (!follows || _isOpened(workId, saleId, number)) {
            revert WrongCaseNumber(number, caseCount(workId, saleId) + 1);
        }

        caseId = _caseId(workId, saleId, number);
        Case storage opened = _cases[caseId];
        opened.workId = workId;
        opened.saleId = saleId;
        opened.root = root;
        opened.evidenceHash = evidenceHash;
        opened.number = number;
        opened.openedBlock = uint40(block.number);
        opened.rulingDeadline = uint40(block.timestamp) + RULING_PERIOD;
        emit CaseOpened(caseId, workId, _works[workId].judge, saleId, number, evidenceHash);
    }

    /// @inheritdoc ICardmarkRegistry
    function summon(bytes32 caseId) external {
        Case storage pending = _pendingCase(caseId);
        if (pending.summonedBlock != 0) revert AlreadySummoned(caseId);

        uint40 answerDeadline = uint40(block.timestamp) + ANSWER_PERIOD;
        pending.summonedBlock = uint40(block.number);
        pending.answerDeadline = answerDeadline;
        if (pending.rulingDeadline < answerDeadline + DELIBERATION_PERIOD) {
            pending.rulingDeadline = answerDeadline + DELIBERATION_PERIOD;
        }
        emit BuyerSummoned(caseId, answerDeadline, pending.rulingDeadline);
    }

    /// @inheritdoc ICardmarkRegistry
    function rule(bytes32 caseId, Outcome outcome, bytes32 recordHash) external {
        Case storage pending = _pendingCase(caseId);
        if (outcome == Outcome.None || outcome == Outcome.Lapsed) revert NotARuling(outcome);
        if (recordHash == 0) revert ZeroValue();
        bool concernsBuyer = outcome != Outcome.ProviderAtFault && outcome != Outcome.Dismissed;
        if (concernsBuyer && pending.summonedBlock == 0) revert NotSummoned(caseId);
        if (outcome == Outcome.Defaulted && !_passed(pending.answerDeadline)) {
            revert AnswerStillDue(caseId, pending.answerDeadline);
        }

        pending.outcome = outcome;
        pending.recordHash = recordHash;
        pending.ruledBlock = uint40(block.number);
        emit CaseRuled(caseId, outcome, recordHash);

        if (outcome == Outcome.ProviderAtFault) {
            address provider = _works[pending.workId].provider;
            _blacklist[provider] = true;
            emit ProviderBlacklisted(provider, caseId);
        }
    }

    /// @inheritdoc ICardmarkRegistry
    function getJudge(address judge) external view returns (Judge memory) {
        return _judges[judge];
    }

    /// @inheritdoc ICardmarkRegistry
    function getWork(bytes32 workId) external view returns (Work memory) {
        return _works[workId];
    }

    /// @inheritdoc ICardmarkRegistry
    function batchBlock(bytes32 workId, bytes32 root) external view returns (uint256) {
        return _batches[workId][root];
    }

    /// @inheritdoc ICardmarkRegistry
    function getCase(bytes32 caseId) external view returns (Case memory found) {
        found = _cases[caseId];
        if (found.openedBlock != 0 && found.outcome == Outcome.None && _passed(found.rulingDeadline)) {
            found.outcome = Outcome.Lapsed;
        }
    }

    /// @inheritdoc ICardmarkRegistry
    function isBlacklisted(address provider) external view returns (bool) {
        return _blacklist[provider];
    }

    /// @inheritdoc ICardmarkRegistry
    /// @dev Numbers have no gaps, so a binary search finds the highest. A stored counter would cost a sale's first
    /// case 22,100 gas more.
    function caseCount(bytes32 workId, bytes32 saleId) public view returns (uint32 count) {
        for (uint32 bit = 1 << 31; bit != 0; bit >>= 1) {
            if (_isOpened(workId, saleId, count | bit)) count |= bit;
        }
    }

    function _isOpened(bytes32 workId, bytes32 saleId, uint32 number) private view returns (bool) {
        return _cases[_caseId(workId, saleId, number)].openedBlock != 0;
    }

    function _checkNotBlacklisted() private view {
        if (_blacklist[msg.sender]) revert Blacklisted(msg.sender);
    }

    function _checkProvider(bytes32 workId) private view {
        address provider = _works[workId].provider;
        if (provider == address(0)) revert UnknownWork(workId);
        if (provider != msg.sender) revert NotProvider(workId, msg.sender);
        _checkNotBlacklisted();
    }

    function _pendingCase(bytes32 caseId) private view returns (Case storage pending) {
        pending = _cases[caseId];
        if (pending.openedBlock == 0) revert UnknownCase(caseId);
        if (_works[pending.workId].judge != msg.sender) revert NotJudge(caseId, msg.sender);
        if (pending.outcome != Outcome.None) revert AlreadyRuled(caseId, pending.outcome);
        if (_passed(pending.rulingDeadline)) revert CaseLapsed(caseId, pending.rulingDeadline);
    }

    function _passed(uint40 deadline) private view returns (bool) {
        return block.timestamp > deadline;
    }

    function _judgeDigest(bytes32 sealingKey, string calldata endpoint) private view returns (bytes32) {
        return
            MessageHashUtils.toTypedDataHash(
                keccak256(abi.encode(DOMAIN_TYPEHASH, keccak256("cardmark"), keccak256("1"), block.chainid, this)),
                keccak256(abi.encode(JUDGE_TYPEHASH, sealingKey, keccak256(bytes(endpoint))))
            );
    }

    function _caseId(bytes32 workId, bytes32 saleId, uint32 number) private pure returns (bytes32) {
        return keccak256(abi.encode(workId, saleId, number));
    }

    // Hashed twice, so that the two children of an inner node cannot pass for a sale.
    function _leaf(bytes32 saleId, bytes32 signaturesHash) private pure returns (bytes32) {
        return keccak256(bytes.concat(keccak256(abi.encode(saleId, signaturesHash))));
    }
}
