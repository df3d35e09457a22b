//! One instance of a component: what it may reach, and how much it may use.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::time::Instant;
use wasmtime::component::{HasSelf, Linker, ResourceTable};
use wasmtime::{Engine, Store, StoreLimits, StoreLimitsBuilder};
use wasmtime_wasi::{FsPerms, WasiCtx, WasiCtxView, WasiView};
use wasmtime_wasi_http::handler::{Proxy, ProxyPre};
use wasmtime_wasi_http::{WasiHttpCtx, WasiHttpCtxView, WasiHttpView};

use crate::code::{Code, Ticking};
use crate::files::Files;
use crate::outbound::{AllowedHost, Outbound};
use crate::{Database, Deployment, bindings, key_value};

/// What one instance may use.
#[derive(Clone, Copy)]
pub struct Limits {
    /// Bytes of linear memory.
    pub memory: usize,
    /// Time from a request's arrival to the start of its answer.
    pub request_time: Duration,
}

/// What the manifest grants a component.
pub(crate) struct Grants {
    pub variables: BTreeMap<String, String>,
    pub database: Option<Database>,
    pub key_value: Option<key_value::Store>,
    pub outbound_hosts: Vec<AllowedHost>,
    pub neighbours: Weak<Deployment>,
    pub files: Files,
}

/// The host's side of one instance.
pub(crate) struct State {
    pub grants: Arc<Grants>,
    pub table: ResourceTable,
    /// When the oldest request that is running must be done with the database.
    pub deadline: Option<Instant>,
    request_time: Duration,
    wasi: WasiCtx,
    http: WasiHttpCtx,
    outbound: Outbound,
    limits: StoreLimits,
    _ticking: Ticking,
}

impl State {
    /// When a statement that starts now is interrupted. Each gets a moment, as it may be a `ROLLBACK`.
    pub fn statement_deadline(&self) -> std::time::Instant {
        let now = Instant::now();
        self.deadline
            .unwrap_or(now + self.request_time / 2)
            .max(now + Duration::from_millis(20))
            .into_std()
    }
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl WasiHttpView for State {
    fn http(&mut self) -> WasiHttpCtxView<'_> {
        WasiHttpCtxView { ctx: &mut self.http, table: &mut self.table, hooks: &mut self.outbound }
    }
}

pub(crate) fn linker(engine: &Engine) -> wasmtime::Result<Linker<State>> {
    let mut linker = Linker::new(engine);
    wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
    wasmtime_wasi::p3::clocks::add_to_linker(&mut linker)?;
    wasmtime_wasi_http::p3::add_to_linker(&mut linker)?;
    bindings::Spin::add_to_linker::<_, HasSelf<State>>(&mut linker, |state| state)?;
    Ok(linker)
}

/// Makes instances of one component.
pub(crate) struct Factory {
    pub name: String,
    pub code: Arc<Code>,
    pub grants: Arc<Grants>,
    pub limits: Limits,
}

impl Factory {
    pub async fn instantiate(&self) -> wasmtime::Result<(Store<State>, Proxy)> {
        let component = self.code.ready().await.map_err(wasmtime::Error::from_anyhow)?;
        let mut wasi = WasiCtx::builder();
        wasi.inherit_stdout().inherit_stderr().allow_tcp(false).allow_udp(false);
        if let Some(folder) = self.grants.files.folder() {
            wasi.preopened_dir(folder, "/", FsPerms::ReadOnly)?;
        }
        let state = State {
            grants: self.grants.clone(),
            table: ResourceTable::new(),
            deadline: None,
            request_time: self.limits.request_time,
            wasi: wasi.build(),
            http: WasiHttpCtx::new(),
            outbound: Outbound(self.grants.clone()),
            limits: StoreLimitsBuilder::new().memory_size(self.limits.memory).build(),
            _ticking: Ticking::new(),
        };
        let mut store = Store::new(component.engine(), state);
        store.limiter(|state| &mut state.limits);
        store.set_epoch_deadline(1);
        store.epoch_deadline_async_yield_and_update(1);
        let proxy = ProxyPre::P3(component).instantiate_async(&mut store).await?;
        Ok((store, proxy))
    }
}
