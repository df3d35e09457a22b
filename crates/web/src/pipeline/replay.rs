//! Running a handler in its transaction, once for each `Idempotency-Key`.

use sha2::{Digest, Sha256};
use store::{Answer, RetryKey};

use super::who;
use crate::api::Operation;
use crate::{Api, Body, Context, Error, Response, Result, auth};

pub async fn run_once(api: &Api, context: &Context, operation: &Operation) -> Result<Response> {
    let Context { db, tx, .. } = context;
    let key = match context.headers.get("idempotency-key").filter(|_| operation.replays) {
        Some(key) => Some(retry_key(api, context, key).await?),
        None => None,
    };
    if let Some(key) = &key {
        if let Some(answer) = key.recall(db).await? {
            return Ok(replay(answer));
        }
        tx.guard_with(key.clone());
    }

    let handle = async || {
        let response = operation.handler.call(context)?.await?;
        if key.is_some() {
            tx.record(recording(&response)?).await?;
        }
        Ok(response)
    };
    let mut reruns = 0..2;
    let outcome = loop {
        match tx.conclude(handle().await).await {
            Err(error) if tx.may_rerun_after(&error) && reruns.next().is_some() => {}
            outcome => break outcome,
        }
    };

    // The request may have failed for losing the key to a twin, which has an answer by now.
    if let (Err(_), Some(key)) = (&outcome, &key)
        && !tx.release_key().await?
        && let Some(answer) = key.recall(db).await?
    {
        return Ok(replay(answer));
    }
    outcome
}

async fn retry_key(api: &Api, context: &Context, key: &str) -> Result<RetryKey> {
    if !(1..=255).contains(&key.len()) || !key.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return Err(Error::parameter(
            "Idempotency-Key",
            "must be 1-255 printable ASCII characters",
        ));
    }
    // A body may hold a password, which an unkeyed digest would open to guessing.
    let secret = auth::token::configured_secret().await?.unwrap_or_default();
    let mut digest = Sha256::new_with_prefix(secret).chain_update(&context.path);
    // A dry run is another request than the real one. No path has a `?`.
    if !context.query.is_empty() {
        digest.update(["?", &context.query].concat());
    }
    digest.update("\n");
    // A client draws a new multipart boundary for each attempt.
    let boundary = crate::media::MediaType::of(&context.headers)
        .parameter("boundary")
        .filter(|boundary| !boundary.is_empty());
    for line in context.body.split_inclusive(|byte| *byte == b'\n') {
        let delimits = boundary
            .zip(line.strip_prefix(b"--"))
            .is_some_and(|(boundary, rest)| rest.starts_with(boundary.as_bytes()));
        digest.update(if delimits { b"--\n" } else { line });
    }
    Ok(RetryKey {
        caller: who(api, context),
        key: [&context.key_scope, key].concat(),
        fingerprint: digest.finalize().to_vec(),
    })
}

fn recording(response: &Response) -> Result<Answer> {
    let Body::Full(body) = &response.body else {
        return Err(Error::internal("a stream cannot be replayed"));
    };
    let headers =
        response.headers.iter().flat_map(|(name, value)| [name, ":", value, "\n"]).collect();
    Ok(Answer { status: response.status, headers, body: body.clone() })
}

fn replay(Answer { status, headers, body }: Answer) -> Response {
    let response = Response { body: Body::Full(body), ..Response::empty(status) }
        .with_header("idempotent-replayed", "true");
    headers
        .lines()
        .filter_map(|line| line.split_once(':'))
        .fold(response, |response, (name, value)| response.with_header(name, value))
}
