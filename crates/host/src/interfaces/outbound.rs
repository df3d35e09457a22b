//! Outbound HTTP, held to a component's `allowed_outbound_hosts`.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use futures::future::BoxFuture;
use http::{Request, Response, Uri};
use wasmtime_wasi_http::{Error, RequestOptions, WasiBody, WasiHttpHooks};

use crate::client;

/// One `scheme://host[:port]` entry. Each part may be `*`, a host `*.domain`, and a port `low..high`.
pub(crate) struct AllowedHost {
    scheme: String,
    host: String,
    ports: RangeInclusive<u16>,
}

/// The host by which a component calls a route of its own app.
const SELF: &str = "self.alt";

fn default_port(scheme: &str) -> Option<u16> {
    match scheme {
        "http" => Some(80),
        "https" => Some(443),
        _ => None,
    }
}

impl AllowedHost {
    pub fn parse(entry: &str) -> Result<Self> {
        let expected = || {
            format!("allowed outbound host '{entry}' must be scheme://host[:port], with no path")
        };
        let (scheme, rest) = entry.trim().split_once("://").with_context(expected)?;
        let rest = rest.strip_suffix('/').unwrap_or(rest);
        let (host, port) = match rest.rsplit_once(':') {
            Some((host, port)) if !port.ends_with(']') => (host, Some(port)),
            _ => (rest, None),
        };
        ensure!(!host.is_empty() && !rest.contains(['/', '@']), expected());
        let ports = match port.map(|port| (port, port.split_once(".."))) {
            None => default_port(scheme).map(|port| port..=port),
            Some(("*", _)) => Some(0..=u16::MAX),
            Some((port, None)) => port.parse().ok().map(|port| port..=port),
            Some((_, Some((low, end)))) => {
                let high = end.parse::<u16>().ok().and_then(|end| end.checked_sub(1));
                low.parse().ok().zip(high).map(|(low, high)| low..=high)
            }
        };
        Ok(Self {
            scheme: scheme.into(),
            host: host.to_lowercase(),
            ports: ports.with_context(expected)?,
        })
    }

    fn allows(&self, uri: &Uri) -> bool {
        let (Some(scheme), Some(host)) = (uri.scheme_str(), uri.host()) else { return false };
        if host == SELF {
            return ["*", "self", SELF].contains(&&*self.host)
                && ["*", "http", "https"].contains(&&*self.scheme);
        }
        let host = host.to_lowercase();
        let host_matches = match self.host.strip_prefix('*') {
            Some("") => true,
            Some(domain) => domain.starts_with('.') && host.ends_with(domain),
            None => host == self.host,
        };
        let port = uri.port_u16().or(default_port(scheme));
        host_matches
            && (self.scheme == "*" || self.scheme == scheme)
            && port.is_some_and(|port| self.ports.contains(&port))
    }
}

type Answer = BoxFuture<'static, Result<Response<WasiBody>, error_envelope::Error>>;

#[derive(Clone)]
pub(crate) struct Outbound {
    pub hosts: Arc<[AllowedHost]>,
    /// Calls a component of the same app: by its name, or without one by the request's path.
    pub neighbours: Arc<dyn Fn(Option<String>, Request<WasiBody>) -> Answer + Send + Sync>,
}

type Transfer = Box<dyn Future<Output = Result<(), Error>> + Send>;

impl WasiHttpHooks for Outbound {
    fn send_request(
        &mut self,
        request: Request<WasiBody>,
        options: Option<RequestOptions>,
        _: Transfer,
    ) -> Box<dyn Future<Output = Result<(Response<WasiBody>, Transfer), Error>> + Send> {
        if !self.hosts.iter().any(|allowed| allowed.allows(request.uri())) {
            return Box::new(async { Err(Error::HttpRequestDenied) });
        }
        let neighbour = request.uri().host().and_then(|host| match host {
            SELF => Some(None),
            _ => host.strip_suffix(".spin.internal").map(|name| Some(name.to_owned())),
        });
        let neighbours = self.neighbours.clone();
        Box::new(async move {
            let response = match neighbour {
                Some(name) => neighbours(name, request)
                    .await
                    .map_err(|failure| Error::InternalError(Some(failure.detail().into())))?,
                None => client::send(request, options.unwrap_or_default()).await?,
            };
            Ok((response, Box::new(async { Ok(()) }) as Transfer))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scheme_host_and_port_must_all_match() {
        for (entry, url, allowed) in [
            ("https://pay.test", "https://PAY.test:443/v1", true),
            ("https://pay.test/", "http://pay.test/", false),
            ("https://pay.test", "https://pay.test:8443/", false),
            ("https://pay.test", "https://pay.test.other.test/", false),
            ("https://pay.test", "http://pay.test:443/", false),
            ("https://*pay.test", "https://repay.test/", false),
            ("https://*.pay.test", "https://eu.pay.test/", true),
            ("https://*.pay.test", "https://repay.test/", false),
            ("*://*:*", "http://any.test:1/", true),
            ("http://[::1]", "http://[::1]/", true),
            ("http://localhost:80..82", "http://localhost:81/", true),
            ("http://localhost:80..82", "http://localhost:82/", false),
        ] {
            assert_eq!(
                AllowedHost::parse(entry).unwrap().allows(&url.parse().unwrap()),
                allowed,
                "{entry} {url}"
            );
        }
    }

    #[test]
    fn an_entry_is_an_origin() {
        for entry in
            ["pay.test", "https://pay.test/v1", "https://", "https://pay.test:http", "*://pay.test"]
        {
            assert!(AllowedHost::parse(entry).is_err(), "{entry}");
        }
    }
}
