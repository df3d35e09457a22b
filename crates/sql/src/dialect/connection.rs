//! Statements that set a connection up, take the write lock and look after the file. libSQL refuses the pragmas.

/// Takes the write lock.
pub const BEGIN: &str = "BEGIN IMMEDIATE";
/// Lets reads go on beside a write.
pub const SHARE_THE_FILE: &str = "PRAGMA journal_mode = WAL";

/// SQLite's own wait sleeps ever longer, up to 100 ms at a time, while newcomers take the lock. Cutting
/// it short and starting over keeps every sleep brief.
const WAIT_BRIEFLY: &str = "PRAGMA busy_timeout = 8";

/// For migrations, on a new connection. It reads nothing, as the file may not be shared yet.
pub const FOR_MIGRATING: &[&str] = &[WAIT_BRIEFLY];

/// For writes that do not wait for the disk.
pub const FOR_JOTTING: &[&str] = &["PRAGMA synchronous = NORMAL", WAIT_BRIEFLY];

/// For transactions.
pub const FOR_WRITING: &[&str] = &[
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA wal_autocheckpoint = 8000",
    WAIT_BRIEFLY,
];

/// Empties the write-ahead log. Its first column is 1 where others were in the way.
pub const CHECKPOINT: &str = "PRAGMA wal_checkpoint(RESTART)";
/// Gives a number that changes when another connection commits.
pub const DATA_VERSION: &str = "PRAGMA data_version";
