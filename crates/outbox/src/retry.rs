//! What an attempt means for a notification.

use crate::Status;

const MAX_ATTEMPTS: i64 = 8;

/// How sending went. A text says why it did not.
#[derive(Debug, PartialEq)]
pub enum Attempt {
    Accepted,
    Logged,
    /// The provider will never take this message.
    Refused(String),
    /// It failed or did not answer, and may have taken the message all the same.
    Failed(String),
    /// It takes no messages for so many milliseconds.
    Throttled(String, i64),
    /// It refuses the key or the sender, which is for the operator to mend.
    Misconfigured(String),
}

#[derive(Debug, PartialEq)]
pub struct Verdict {
    pub status: Status,
    pub error: Option<String>,
    /// Milliseconds until the next attempt.
    pub retry_in: Option<i64>,
    /// Whether it counts as an attempt; it does not where the answer says nothing of the message.
    pub counts: bool,
    /// Whether the whole channel waits as long.
    pub pauses: bool,
}

/// `attempts` counts this one, and `age` is the notification's, in milliseconds.
pub fn judge(attempt: Attempt, attempts: i64, age: i64) -> Verdict {
    let ends =
        |status, error| Verdict { status, error, retry_in: None, counts: true, pauses: false };
    let waits = |why, time| Verdict { retry_in: Some(time), ..ends(Status::Pending, Some(why)) };
    match attempt {
        Attempt::Accepted => ends(Status::Sent, None),
        Attempt::Logged => ends(Status::Logged, None),
        // From 5 seconds to under 6 hours: all within the day for which Resend remembers a key.
        Attempt::Failed(why) if attempts < MAX_ATTEMPTS => {
            waits(why, 5_000 << (2 * (attempts - 1)))
        }
        Attempt::Failed(why) | Attempt::Refused(why) => ends(Status::Failed, Some(why)),
        Attempt::Throttled(why, pause) => {
            Verdict { counts: false, pauses: true, ..waits(why, pause) }
        }
        Attempt::Misconfigured(why) => {
            Verdict { counts: false, ..waits(why, age.clamp(5_000, 900_000)) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_grow_fourfold_and_end_within_a_day() {
        let fail = |attempts| judge(Attempt::Failed(String::new()), attempts, 0);
        let waits: Vec<_> = (1..).map_while(|attempts| fail(attempts).retry_in).collect();
        assert_eq!(waits[..3], [5_000, 20_000, 80_000]);
        assert!(waits.iter().sum::<i64>() < 86_400_000);
        assert_eq!(fail(MAX_ATTEMPTS).status, Status::Failed);
    }

    #[test]
    fn what_is_no_fault_of_the_message_never_ends_it() {
        for attempt in
            [Attempt::Throttled(String::new(), 1000), Attempt::Misconfigured(String::new())]
        {
            let verdict = judge(attempt, MAX_ATTEMPTS, i64::MAX);
            assert_eq!((verdict.status, verdict.counts), (Status::Pending, false));
        }
    }
}
