use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use wasi::http::outgoing_handler;
use wasi::http::types::{
    ErrorCode, Fields, IncomingBody, IncomingRequest, Method, OutgoingBody, OutgoingRequest,
    OutgoingResponse, ResponseOutparam, Scheme,
};
use wasi::io::streams::{InputStream, StreamError};

use super::ready;
use crate::message::{Body, Call, Headers, ReadError, Received, Response};
use crate::wasi_http::{BAD_URL, method_name, split_url};

/// A body that is still arriving. The stream comes first, as it must be dropped before its body.
pub struct Incoming(Option<(InputStream, IncomingBody)>);

impl Incoming {
    fn of(body: Result<IncomingBody, ()>) -> Self {
        Self(body.ok().and_then(|body| Some((body.stream().ok()?, body))))
    }

    /// Appends what has arrived to `body`, and returns false once there is no more.
    pub(crate) async fn read_into(&mut self, body: &mut Vec<u8>) -> Result<bool, ReadError> {
        let (stream, _) = self.0.as_ref().ok_or(ReadError::Broken)?;
        ready(stream.subscribe()).await;
        match stream.read(64 << 10) {
            Ok(bytes) => body.extend(bytes),
            Err(StreamError::Closed) => return Ok(false),
            Err(StreamError::LastOperationFailed(_)) => return Err(ReadError::Broken),
        }
        Ok(true)
    }
}

pub fn receive(request: IncomingRequest) -> Received<Incoming> {
    let headers = Headers::received(request.headers().entries()).with_host(request.authority());
    let method = method_name!(request.method());
    let target = request.path_with_query().unwrap_or_default();
    (method, target, headers, Incoming::of(request.consume()))
}

/// A body that is dropped unfinished breaks the connection.
async fn write(outgoing: OutgoingBody, body: Body) -> Option<()> {
    let mut chunks = match body {
        Body::Full(bytes) => stream::iter([Ok(bytes)]).boxed_local(),
        Body::Stream(chunks) => chunks,
    };
    let stream = outgoing.write().ok()?;
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.ok()?;
        let mut rest = chunk.as_slice();
        while !rest.is_empty() {
            ready(stream.subscribe()).await;
            let room = stream.check_write().ok()?.min(rest.len() as u64);
            stream.write(rest.split_off(..room as usize)?).ok()?;
        }
    }
    drop(stream);
    OutgoingBody::finish(outgoing, None).ok()
}

pub async fn respond(response: Response, out: ResponseOutparam) {
    let answer = Fields::from_list(&response.headers.0).ok().map(OutgoingResponse::new);
    let answer = answer.filter(|answer| answer.set_status_code(response.status).is_ok());
    let outgoing = answer.as_ref().and_then(|answer| answer.body().ok());
    ResponseOutparam::set(out, answer.ok_or(ErrorCode::InternalError(None)));
    if let Some(outgoing) = outgoing {
        write(outgoing, response.body).await;
    }
    // Such work may leave more.
    while !super::spawned().borrow().is_empty() {
        join_all(super::spawned().take()).await;
    }
}

pub(crate) async fn send(call: Call) -> Result<(u16, Headers, Incoming), String> {
    let (is_https, authority, target) = split_url(&call.url)?;
    let request = OutgoingRequest::new(
        Fields::from_list(&call.headers.0).map_err(|_| "a header is not valid")?,
    );
    let outgoing = request
        .set_method(&Method::Other(call.method.into()))
        .and(request.set_scheme(Some(if is_https { &Scheme::Https } else { &Scheme::Http })))
        .and(request.set_authority(Some(authority)))
        .and(request.set_path_with_query(Some(target)))
        .and(request.body())
        .map_err(|()| BAD_URL)?;
    let pending = outgoing_handler::handle(request, None).map_err(|error| error.to_string())?;
    write(outgoing, Body::Full(call.body)).await;
    ready(pending.subscribe()).await;
    let response = pending
        .get()
        .and_then(Result::ok)
        .ok_or("the answer was lost")?
        .map_err(|error| error.to_string())?;
    let headers = Headers::received(response.headers().entries());
    Ok((response.status(), headers, Incoming::of(response.consume())))
}

/// Exports `async fn(Request) -> Response` as the component's HTTP handler.
#[macro_export]
macro_rules! export_handler {
    ($handler:expr) => {
        #[cfg(target_arch = "wasm32")]
        const _: () = {
            use $crate::sdk::wasi::{self, http::types};

            struct Exported;
            wasi::http::proxy::export!(Exported);

            impl wasi::exports::http::incoming_handler::Guest for Exported {
                fn handle(request: types::IncomingRequest, out: types::ResponseOutparam) {
                    $crate::sdk::run(async {
                        $crate::sdk::http::respond(
                            $handler($crate::sdk::http::receive(request).into()).await,
                            out,
                        )
                        .await
                    });
                }
            }
        };
    };
}
