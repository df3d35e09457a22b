//! Running a handler in its transaction, once for each `Idempotency-Key`.

use futures_util::future::LocalBoxFuture;
use sha2::{Digest, Sha256};
use store::{Answer, RetryKey};

use super::who;
use crate::api::Operation;
use crate::{Api, Body, Context, Error, Response, Result, auth};

/// Only operations that write refer to [`once`], so a component with none does not carry it.
pub(crate) type Replay = for<'a> fn(
    &'a Api,
    &'a Context,
    &'a Operation,
    &'a str,
) -> LocalBoxFuture<'a, Result<Response>>;

pub async fn run(api: &Api, context: &Context, operation: &Operation) -> Result<Response> {
    match operation.replay.zip(context.headers.get("idempotency-key")) {
        Some((once, key)) => once(api, context, operation, key).await,
        None => in_transaction(context, &|| operation.handler.call(context)).await,
    }
}

async fn in_transaction<'a>(
    context: &Context,
    handle: &dyn Fn() -> Result<LocalBoxFuture<'a, Result<Response>>>,
) -> Result<Response> {
    let mut reruns = 0..2;
    loop {
        match context.tx.conclude(async { handle()?.await }.await).await {
            Err(error) if context.tx.may_rerun_after(&error) && reruns.next().is_some() => {}
            outcome => return outcome,
        }
    }
}

pub(crate) fn once<'a>(
    api: &'a Api,
    context: &'a Context,
    operation: &'a Operation,
    key: &'a str,
) -> LocalBoxFuture<'a, Result<Response>> {
    Box::pin(async move {
        let (Context { db, tx, .. }, key) = (context, retry_key(api, context, key).await?);
        if let Some(answer) = key.recall(db).await? {
            return Ok(replay(answer));
        }
        tx.guard_with(key.clone());
        let handle = async || {
            let response = operation.handler.call(context)?.await?;
            tx.record(recording(&response)?).await.map(|()| response)
        };
        let outcome = in_transaction(context, &|| Ok(Box::pin(handle()))).await;

        // The request may have failed for losing the key to a twin, which has an answer by now.
        if outcome.is_err()
            && !tx.release_key().await?
            && let Some(answer) = key.recall(db).await?
        {
            return Ok(replay(answer));
        }
        outcome
    })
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
