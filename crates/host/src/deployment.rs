//! An application's components as they are being served, and putting others in their place.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use anyhow::{Context, Result};
use error_envelope::{Code, Error};
use http::{HeaderMap, Request, Response};
use http_body_util::BodyExt;
use tokio::time::Instant;
use wasmtime_wasi_http::WasiBody;

use crate::admitting::{caller::Caller, pool::Pool, seating::Bulk};
use crate::cors::Cors;
use crate::instances::{code::MachineCode, compiler::Compiler, factory::Factory};
use crate::interfaces::outbound::{AllowedHost, Outbound};
use crate::interfaces::{files::Files, state::Grants};
use crate::manifest::{Component, Read, routes::Routes};
use crate::process::lock;
use crate::storage::{folder::KEY_VALUE_FILE, key_value::KeyValue};
use crate::{Compiling, Database, Limits, Manifest, Variables};

/// What an application runs with.
pub struct Settings {
    /// The folder of the key-value store.
    pub state_dir: PathBuf,
    /// The database, which is usually in that folder too.
    pub database: Database,
    /// The manifest's variables.
    pub variables: Variables,
    /// What one instance may use.
    pub limits: Limits,
}

/// The components of a [`Server`](crate::Server).
pub struct Deployment {
    compiler: Arc<Compiler>,
    compiling: Compiling,
    state_dir: PathBuf,
    database: Database,
    key_value: KeyValue,
    limits: Limits,
    read: Read,
    current: Mutex<Arc<Components>>,
}

pub(crate) struct Components {
    pub routes: Routes<Arc<Pool>>,
    pub cors: Cors,
    /// By name, each with a digest of its files and its grants.
    pools: BTreeMap<String, (u64, Arc<Pool>)>,
}

impl Deployment {
    pub(crate) fn new(
        manifest: &Manifest,
        settings: Settings,
        compiling: Compiling,
        read: Read,
    ) -> Result<Arc<Self>> {
        let Settings { state_dir, database, variables, limits } = settings;
        let deployment = Arc::new(Self {
            compiler: Compiler::new()?,
            compiling,
            key_value: KeyValue::at(state_dir.join(KEY_VALUE_FILE)),
            current: Mutex::new(Arc::new(Components {
                routes: Routes::new([])?,
                cors: Cors::default(),
                pools: BTreeMap::new(),
            })),
            state_dir,
            database,
            limits,
            read,
        });
        deployment.update(manifest, &variables).map(|_| deployment)
    }

    pub(crate) fn current(&self) -> Arc<Components> {
        lock(&self.current).clone()
    }

    pub(crate) fn database(&self) -> &Database {
        &self.database
    }

    /// A variable of a component, if it is granted that.
    pub(crate) fn variable(&self, component: &str, name: &str) -> Option<String> {
        self.current().pools.get(component)?.1.factory.grants.variables.get(name).cloned()
    }

    pub(crate) fn is_working(&self) -> bool {
        self.pools().iter().any(|pool| pool.is_working())
    }

    pub(crate) fn pools(&self) -> Vec<Arc<Pool>> {
        self.current().pools.values().map(|(_, pool)| pool.clone()).collect()
    }

    /// Compiles whatever no request has asked for yet, once the first requests have had their turn.
    pub(crate) fn compile_in_background(&self) {
        let all: Vec<_> = self.pools().iter().map(|pool| pool.factory.code.clone()).collect();
        if self.compiling == Compiling::OnDemand {
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_secs(1));
                all.iter().for_each(|code| code.improve());
            });
        }
    }

    /// Serves `manifest` from now on, and returns the names of the components that are new or have changed.
    /// A new file is noticed with [`Compiling::ForEditing`] alone.
    /// The others keep their instances, and requests under way finish. After a failure nothing has changed.
    pub fn update(
        self: &Arc<Self>,
        manifest: &Manifest,
        variables: &Variables,
    ) -> Result<Vec<String>> {
        let (old, mut pools, mut changed) = (self.current(), BTreeMap::new(), Vec::new());
        for (name, component) in &manifest.component {
            let known = old.pools.get(name);
            let entry = self
                .prepare(name, component, variables, known)
                .with_context(|| format!("component '{name}'"))?;
            changed
                .extend(known.is_none_or(|(digest, _)| *digest != entry.0).then(|| name.clone()));
            pools.insert(name.clone(), entry);
        }
        let routes =
            Routes::new(manifest.routes().map(|(route, name)| (route, pools[name].1.clone())))?;
        *lock(&self.current) = Arc::new(Components { routes, cors: Cors::of(variables), pools });
        Ok(changed)
    }

    fn prepare(
        self: &Arc<Self>,
        name: &str,
        component: &Component,
        variables: &Variables,
        known: Option<&(u64, Arc<Pool>)>,
    ) -> Result<(u64, Arc<Pool>)> {
        let (hosts, variables) = (
            variables.outbound_hosts(&component.allowed_outbound_hosts)?,
            variables.grant(&component.variables)?,
        );
        let mut hasher = DefaultHasher::new();
        (&hosts, &variables, &component.sqlite_databases, &component.key_value_stores)
            .hash(&mut hasher);
        for source in
            [&component.source].into_iter().chain(component.files.iter().map(|file| &file.source))
        {
            let file = (self.read)(source)?;
            // It takes milliseconds, and only what is being edited changes.
            if self.compiling == Compiling::ForEditing {
                file.digest.map_or(&*file.bytes, str::as_bytes).hash(&mut hasher);
            }
        }
        if let Some(same) = known.filter(|(digest, _)| *digest == hasher.finish()) {
            return Ok(same.clone());
        }
        let this = Arc::downgrade(self);
        let outbound = Outbound {
            hosts: hosts.iter().map(|host| AllowedHost::parse(host)).collect::<Result<_>>()?,
            neighbours: Arc::new(move |name, request| {
                Box::pin(Self::call(this.clone(), name, request))
            }),
        };
        let grants = Grants {
            variables,
            database: component.sqlite_databases.first().map(|_| self.database.clone()),
            key_value: component.key_value_stores.first().map(|_| self.key_value.clone()),
            outbound,
            files: Files::new(
                self.state_dir.join("files").join(name),
                component.files.clone(),
                self.read.clone(),
            ),
        };
        let (read, source) = (self.read.clone(), component.source.clone());
        let code = MachineCode::new(
            name,
            self.compiler.clone(),
            Box::new(move || read(&source)),
            self.compiling,
        )?;
        let factory =
            Factory { name: name.into(), code, grants: Arc::new(grants), limits: self.limits };
        Ok((
            hasher.finish(),
            Pool::new(factory, std::thread::available_parallelism().map_or(1, Into::into)),
        ))
    }

    /// Calls a component by its name, as another does at `NAME.spin.internal`; or without one, by the request's path.
    pub(crate) async fn call(
        this: Weak<Self>,
        name: Option<String>,
        mut request: Request<WasiBody>,
    ) -> Result<Response<WasiBody>, Error> {
        let found = this.upgrade().and_then(|this| {
            let current = this.current();
            let pool = match &name {
                Some(name) => &current.pools.get(name)?.1,
                None => current.routes.find(request.uri().path())?,
            };
            Some((pool.clone(), this.limits))
        });
        let (pool, limits) =
            found.ok_or_else(|| Error::new(Code::NotFound, "There is no such component"))?;
        // As on Spin, where a call by its path is a client's like any other.
        let address = if name.is_some() { "0.0.0.0:0" } else { "127.0.0.1:1" };
        request.headers_mut().append("spin-client-addr", http::HeaderValue::from_static(address));
        let caller = Caller::of(&HeaderMap::new(), Ipv4Addr::UNSPECIFIED.into(), 0);
        pool.handle(request, caller, Bulk::Light, Instant::now() + limits.request_time).await
    }

    /// The status of a `GET` of `path` from the component `name`.
    pub async fn ask(self: &Arc<Self>, name: &str, path: &str) -> Result<u16> {
        let request =
            Request::get(format!("http://{name}.spin.internal{path}")).body(WasiBody::default())?;
        let (head, body) =
            Self::call(Arc::downgrade(self), Some(name.into()), request).await?.into_parts();
        let _ = body.collect().await;
        Ok(head.status.as_u16())
    }
}
