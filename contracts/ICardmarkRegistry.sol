// SPDX-License-Identifier: MIT
pragma solidity 0.8.28;

/// @title The interface of cardmark's write-once directory
/// @author The cardmark authors
/// @notice A record that does not exist reads as all zeros. A deadline includes its last second.
interface ICardmarkRegistry {
    /// @notice How a case ended. `None` is an open case; `Lapsed` is read from the clock and never stored.
    enum Outcome {
        None,
        Guilty,
        Acquitted,
        ProviderAtFault,
        Dismissed,
        Defaulted,
        Lapsed
    }

    /// @notice A Judge. The signature is kept so that a reader need not trust its RPC service for the key.
    struct Judge {
        bytes32 sealingKey;
        uint40 registeredBlock;
        string endpoint;
        bytes signature;
    }

    /// @notice A published work.
    struct Work {
        address provider;
        uint40 publishedBlock;
        address judge;
        bytes32 manifestHash;
    }

    /// @notice A case against a sale. The fields of a step not yet taken are zero.
    struct Case {
        bytes32 workId;
        bytes32 saleId;
        bytes32 root;
        bytes32 evidenceHash;
        bytes32 recordHash;
        uint32 number;
        uint40 openedBlock;
        uint40 rulingDeadline;
        uint40 summonedBlock;
        uint40 answerDeadline;
        uint40 ruledBlock;
        Outcome outcome;
    }

    /// @notice An account became a Judge.
    /// @param judge The account.
    /// @param sealingKey The public key that evidence and answers are sealed to.
    /// @param endpoint Where the Judge takes them.
    event JudgeRegistered(address indexed judge, bytes32 sealingKey, string endpoint);

    /// @notice A work was published.
    /// @param workId The work.
    /// @param provider The account that sells it.
    /// @param judge The account that decides its cases.
    /// @param manifestHash The hash of its manifest.
    event WorkPublished(bytes32 indexed workId, address indexed provider, address indexed judge, bytes32 manifestHash);

    /// @notice A batch of sales was anchored.
    /// @param workId The work sold.
    /// @param root The Merkle root of the batch.
    event SalesAnchored(bytes32 indexed workId, bytes32 indexed root);

    /// @notice A case was opened.
    /// @param caseId The case.
    /// @param workId The work that leaked.
    /// @param judge The account that decides the case.
    /// @param saleId The sale accused.
    /// @param number The rank of the case among those on that sale, from 1.
    /// @param evidenceHash The hash of the Provider's evidence.
    event CaseOpened(
        bytes32 indexed caseId,
        bytes32 indexed workId,
        address indexed judge,
        bytes32 saleId,
        uint32 number,
        bytes32 evidenceHash
    );

    /// @notice The Judge called on the Buyer to answer.
    /// @param caseId The case.
    /// @param answerDeadline The last second to answer.
    /// @param rulingDeadline The last second to rule, which a late summons moves.
    event BuyerSummoned(bytes32 indexed caseId, uint40 answerDeadline, uint40 rulingDeadline);

    /// @notice The Judge ended a case.
    /// @param caseId The case.
    /// @param outcome The ruling.
    /// @param recordHash The hash of the Judge's record.
    event CaseRuled(bytes32 indexed caseId, Outcome outcome, bytes32 recordHash);

    /// @notice A Provider was found at fault, and may write no more.
    /// @param provider The account.
    /// @param caseId The case that found it so.
    event ProviderBlacklisted(address indexed provider, bytes32 indexed caseId);

    /// @notice A key or hash is all zeros, which stands for "no record".
    error ZeroValue();
    /// @notice An account registers as a Judge once.
    error JudgeAlreadyRegistered(address judge);
    /// @notice The endpoint has too many bytes.
    error EndpointTooLong(uint256 length, uint256 limit);
    /// @notice The caller did not sign this key and endpoint for this chain and contract.
    error InvalidJudgeSignature(address judge);
    /// @notice The account is not a registered Judge.
    error UnknownJudge(address judge);
    /// @notice A Provider cannot judge its own work.
    error JudgeIsProvider(address judge);
    /// @notice The caller was found at fault in a case.
    error Blacklisted(address provider);
    /// @notice The caller has published this manifest before.
    error WorkAlreadyPublished(bytes32 workId);
    /// @notice No such work.
    error UnknownWork(bytes32 workId);
    /// @notice The caller is not the work's Provider.
    error NotProvider(bytes32 workId, address caller);
    /// @notice The root is already anchored for this work.
    error BatchAlreadyAnchored(bytes32 workId, bytes32 root);
    /// @notice The root is not anchored for this work.
    error UnknownBatch(bytes32 workId, bytes32 root);
    /// @notice The proof does not lead from the sale to the root.
    error SaleNotInBatch(bytes32 saleId, bytes32 root);
    /// @notice The number is not the next one on this sale.
    error WrongCaseNumber(uint32 given, uint32 expected);
    /// @notice No such case.
    error UnknownCase(bytes32 caseId);
    /// @notice The caller is not the Judge of the case's work.
    error NotJudge(bytes32 caseId, address caller);
    /// @notice The case has its ruling.
    error AlreadyRuled(bytes32 caseId, Outcome outcome);
    /// @notice The time to rule is over.
    error CaseLapsed(bytes32 caseId, uint40 rulingDeadline);
    /// @notice A case has one summons.
    error AlreadySummoned(bytes32 caseId);
    /// @notice `None` and `Lapsed` cannot be ruled.
    error NotARuling(Outcome outcome);
    /// @notice A ruling on the Buyer needs a summons.
    error NotSummoned(bytes32 caseId);
    /// @notice The Buyer still has time to answer.
    error AnswerStillDue(bytes32 caseId, uint40 answerDeadline);

    /// @notice Registers the caller as a Judge, for good.
    /// @param sealingKey The public key that evidence and answers are sealed to.
    /// @param endpoint Where the Judge takes them. May be empty.
    /// @param signature The caller's EIP-712 signature of `Judge(bytes32 sealingKey,string endpoint)`.
    function registerJudge(bytes32 sealingKey, string calldata endpoint, bytes calldata signature) external;

    /// @notice Publishes a work of the caller's.
    /// @param manifestHash The hash of the work's manifest.
    /// @param judge A registered Judge other than the caller.
    /// @return workId `keccak256(abi.encode(caller, manifestHash))`, which no other account can take by sending first.
    function publish(bytes32 manifestHash, address judge) external returns (bytes32 workId);

    /// @notice Anchors any number of sales. For the work's Provider only.
    /// @param workId The work sold.
    /// @param root The root of a standard OpenZeppelin Merkle tree of `(bytes32 saleId, bytes32 signaturesHash)`.
    function anchorSales(bytes32 workId, bytes32 root) external;

    /// @notice Opens a case against an anchored sale. For the work's Provider only.
    /// @param workId The work that leaked.
    /// @param saleId The sale accused.
    /// @param signaturesHash The other half of the sale's leaf.
    /// @param root The batch that holds the sale.
    /// @param proof The path from the leaf to the root.
    /// @param number `caseCount(workId, saleId) + 1`, so that a transaction sent twice opens one case.
    /// @param evidenceHash The hash of the evidence.
    /// @return caseId `keccak256(abi.encode(workId, saleId, number))`.
    function openCase(
        bytes32 workId,
        bytes32 saleId,
        bytes32 signaturesHash,
        bytes32 root,
        bytes32[] calldata proof,
        uint32 number,
        bytes32 evidenceHash
    ) external returns (bytes32 caseId);

    /// @notice Calls on the Buyer to answer. For the work's Judge only.
    /// @param caseId An open case.
    function summon(bytes32 caseId) external;

    /// @notice Ends a case. For the work's Judge only.
    /// @param caseId An open case.
    /// @param outcome `Guilty` and `Acquitted` need a summons, `Defaulted` one whose deadline has passed.
    /// `ProviderAtFault` blacklists the Provider.
    /// @param recordHash The hash of the Judge's record.
    function rule(bytes32 caseId, Outcome outcome, bytes32 recordHash) external;

    /// @notice Reads a Judge.
    /// @param judge The account.
    /// @return Its record.
    function getJudge(address judge) external view returns (Judge memory);

    /// @notice Reads a work.
    /// @param workId The work.
    /// @return Its record.
    function getWork(bytes32 workId) external view returns (Work memory);

    /// @notice Finds a batch of sales.
    /// @param workId The work sold.
    /// @param root The root of the batch.
    /// @return The number of the block that anchored it.
    function batchBlock(bytes32 workId, bytes32 root) external view returns (uint256);

    /// @notice Counts the cases ever opened on a sale, in whichever batch.
    /// @param workId The work sold.
    /// @param saleId The sale.
    /// @return The count.
    function caseCount(bytes32 workId, bytes32 saleId) external view returns (uint32);

    /// @notice Reads a case. One with no ruling after its deadline reads as `Lapsed`.
    /// @param caseId The case.
    /// @return Its record.
    function getCase(bytes32 caseId) external view returns (Case memory);

    /// @notice Tells whether a Provider was found at fault.
    /// @param provider The account.
    /// @return True if it can no longer publish, anchor sales or open cases.
    function isBlacklisted(address provider) external view returns (bool);
}
