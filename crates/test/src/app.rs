//! A running application.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use tempfile::TempDir;

use crate::database::{RELEASE, Rows, holding, query_file};
use crate::process::{Process, until};
use crate::{Answer, Client, Sqld, User, Value, in_app, json, path_in, sprig};

pub const JWT_SECRET: &str = "a signing secret for the tests alone";
pub const JOBS_TOKEN: &str = "a token for the tests' scheduler";
pub const ADMIN_EMAIL: &str = "admin@example.com";
/// Everyone's password.
pub const PASSWORD: &str = "correct horse 1";

/// How to start a [`TestApp`]. By default the environment chooses: `SPIN` the host, `MANIFEST` the build,
/// and `LIBSQL` the database.
#[derive(Clone)]
pub struct Setup {
    pub spin: Option<PathBuf>,
    pub manifest: PathBuf,
    pub libsql: bool,
    /// Whether answers are checked against the OpenAPI document.
    pub documented: bool,
    variables: Vec<(String, String)>,
    flags: Vec<String>,
    for_spin: Option<PathBuf>,
}

impl Setup {
    fn new() -> Self {
        Self {
            spin: path_in("SPIN"),
            manifest: path_in("MANIFEST").unwrap_or_else(|| in_app("spin.toml")),
            libsql: path_in("LIBSQL").is_some(),
            documented: true,
            variables: Vec::new(),
            flags: Vec::new(),
            for_spin: None,
        }
    }

    /// The `dev` profile.
    pub fn dev() -> Self {
        Self::new().with("profile", "dev")
    }

    /// The manifest's defaults, a secret and a first administrator, and no rate limit.
    pub fn prod() -> Self {
        let secured = Self::new().with("jwt_secret", JWT_SECRET).with("rate_limit", "0");
        let mut setup = secured
            .with("admin_email", ADMIN_EMAIL)
            .with("admin_password", PASSWORD)
            .with("jobs_token", JOBS_TOKEN);
        // An app that keeps its own users declares no administrator.
        let manifest: toml::Table =
            std::fs::read_to_string(&setup.manifest).unwrap().parse().unwrap();
        setup.variables.retain(|(name, _)| manifest["variables"].get(name).is_some());
        setup
    }

    /// Another manifest than the app's, whose answers are not checked against the app's document.
    pub fn of(manifest: PathBuf) -> Self {
        Self { manifest, documented: false, ..Self::new() }
    }

    /// Another manifest, for when the host is Spin.
    #[doc(hidden)]
    pub fn on_spin_from(self, manifest: Option<PathBuf>) -> Self {
        Self { for_spin: manifest, ..self }
    }

    /// Sets a variable.
    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.variables.retain(|(known, _)| known != name);
        self.variables.extend((!value.is_empty()).then(|| (name.into(), value.into())));
        self
    }

    /// Adds a flag of the host's.
    pub fn flag(mut self, name: &str, value: &str) -> Self {
        self.flags.extend([name.into(), value.into()]);
        self
    }

    /// Adds a flag that takes no value.
    pub fn switch(mut self, name: &str) -> Self {
        self.flags.push(name.into());
        self
    }

    /// Adds flags that only `sprig` has, unless the host is Spin.
    pub fn sprig_flags(self, flags: &[&str]) -> Self {
        if self.spin.is_some() { self } else { flags.iter().copied().fold(self, Self::switch) }
    }

    /// For a test that says itself when jobs run. Spin has no scheduler anyway.
    pub fn without_scheduler(self) -> Self {
        self.sprig_flags(&["--no-scheduler"])
    }

    /// For a test of the database's file, or of what holds on one machine alone.
    pub fn on_a_file(self) -> Self {
        Self { libsql: false, ..self }
    }

    /// For a test of the `sprig` host itself.
    pub fn on_sprig(self) -> Self {
        let manifest = if self.documented { in_app("spin.toml") } else { self.manifest.clone() };
        Self { spin: None, manifest, ..self.on_a_file() }
    }

    pub async fn start(self) -> TestApp {
        self.start_in(TempDir::new().unwrap()).await
    }

    /// Starts on a state folder that may have data.
    pub async fn start_in(mut self, state: TempDir) -> TestApp {
        let sqld = if self.libsql { Some(Sqld::start().await) } else { None };
        if let Some(sqld) = &sqld {
            let config = state.path().join("runtime-config.toml");
            std::fs::write(&config, sqld.runtime_config()).unwrap();
            self = self.flag("--runtime-config-file", config.to_str().unwrap());
        }
        let (process, client) = self.launch(state.path()).await;
        TestApp { client, process, setup: self, sqld, state }
    }

    /// The command that serves this setup from `state`.
    pub fn command(&self, state: &Path) -> Command {
        let mut command = Command::new(self.spin.clone().unwrap_or_else(sprig));
        let manifest = self.spin.as_ref().and(self.for_spin.as_ref()).unwrap_or(&self.manifest);
        command.args(["up", "--from"]).arg(manifest).arg("--state-dir").arg(state);
        if !self.flags.iter().any(|flag| flag == "--listen") {
            command.args(["--listen", "127.0.0.1:0"]);
        }
        // So that the first test fills the cache for the others.
        command.args(self.spin.is_none().then_some("--compile-first")).args(&self.flags);
        command.args(
            self.variables
                .iter()
                .flat_map(|(name, value)| ["--variable".into(), format!("{name}={value}")]),
        );
        command
    }

    /// One more server on a state folder.
    pub async fn launch(&self, state: &Path) -> (Process, Client) {
        let mut process = Process::spawn(&mut self.command(state));
        let client = Client::new(process.announced("Serving ").await, self.documented);
        (process, client)
    }
}

/// A host on a temporary state folder. As a [`Client`], it sends no credentials.
pub struct TestApp {
    client: Client,
    pub process: Process,
    pub setup: Setup,
    sqld: Option<Sqld>,
    pub state: TempDir,
}

impl TestApp {
    /// In `dev`.
    pub async fn start() -> Self {
        Setup::dev().start().await
    }

    /// In `prod`, as [`Setup::prod`].
    pub async fn prod() -> Self {
        Setup::prod().start().await
    }

    /// Kills the host, and starts it again on the same data.
    pub async fn restart(&mut self) {
        self.process.kill();
        (self.process, self.client) = self.setup.launch(self.state.path()).await;
    }

    /// The database's file.
    pub fn database(&self) -> PathBuf {
        self.state.path().join("sqlite_db.db")
    }

    /// Runs a statement behind the server's back.
    pub async fn sql(&self, sql: &str) -> Rows {
        match &self.sqld {
            Some(sqld) => sqld.query(sql).await,
            None => query_file(&self.database(), sql).map_err(|error| error.to_string()),
        }
    }

    /// The one number that a query gives.
    pub async fn number(&self, sql: &str) -> i64 {
        self.sql(sql).await.unwrap()[0][0].as_i64().unwrap()
    }

    /// Registers a new user, has the administrator give them `role`, and signs in. It needs [`Setup::prod`].
    pub async fn user_with(&self, role: &str) -> User {
        let user = self.user().await;
        self.admin()
            .await
            .put(&format!("/api/users/{}/role", user.id), json!({ "role": role }))
            .await
            .ok();
        user
    }

    /// Calls the route for schedulers, which runs the jobs that are due. It needs `jobs_token` to be [`JOBS_TOKEN`].
    pub async fn tick(&self) -> Answer {
        self.with_token(JOBS_TOKEN).request("POST", "/api/jobs/tick").await
    }

    /// Waits for `ready` while jobs run: by themselves on `sprig`, and by [`TestApp::tick`] on Spin.
    pub async fn once_jobs<T>(&self, what: &str, mut ready: impl AsyncFnMut() -> Option<T>) -> T {
        until(what, async || {
            if self.setup.spin.is_some() {
                self.tick().await;
            }
            ready().await
        })
        .await
    }

    /// Makes the waiting jobs of a kind due now.
    pub async fn hasten(&self, kind: &str) {
        self.sql(&format!("UPDATE sprig_jobs SET run_at = CAST(unixepoch('subsec') * 1000 AS INTEGER) WHERE kind = '{kind}' AND status = 'PENDING'")).await.unwrap();
    }

    /// Has another replica seem to be running a job of a kind. Once as many are held as may run at a time, the rest wait.
    pub async fn hold(&self, kind: &str) {
        self.sql(&holding(kind)).await.unwrap();
    }

    /// Ends every [`TestApp::hold`].
    pub async fn release(&self) {
        self.sql(RELEASE).await.unwrap();
    }

    /// The keys in the key-value store that start with `prefix`.
    pub fn keys(&self, prefix: &str) -> usize {
        let sql = format!("SELECT 1 FROM spin_key_value WHERE key LIKE '{prefix}%'");
        query_file(&self.state.path().join("sqlite_key_value.db"), &sql).unwrap().len()
    }

    /// Waits until jobs have left `count` such keys.
    pub async fn until_keys(&self, prefix: &str, count: usize) {
        let is_so = async || (self.keys(prefix) == count).then_some(());
        self.once_jobs(&format!("{count} keys under {prefix}"), is_so).await;
    }

    /// The log's line for the request that got `answer`.
    pub async fn logged(&self, answer: &Answer) -> Value {
        let is_it = |line: &Value| {
            line["requestId"] == answer.header("x-request-id") && line["status"].is_number()
        };
        until("a log line", async || {
            self.process
                .output()
                .lines()
                .filter_map(|line| serde_json::from_str(line).ok())
                .find(is_it)
        })
        .await
    }
}

impl Client {
    /// Registers a new user and signs in.
    pub async fn user(&self) -> User {
        static COUNT: AtomicU32 = AtomicU32::new(1);
        let email = format!("user{}@example.com", COUNT.fetch_add(1, Ordering::Relaxed));
        self.create(
            "/api/auth/register",
            json!({ "name": "Test User", "email": email, "password": PASSWORD }),
        )
        .await;
        self.sign_in(&email).await
    }

    /// Signs in as the first administrator.
    pub async fn admin(&self) -> User {
        self.sign_in(ADMIN_EMAIL).await
    }

    pub async fn sign_in(&self, email: &str) -> User {
        let tokens = self
            .post("/api/auth/login", json!({ "email": email, "password": PASSWORD }))
            .await
            .ok();
        let client = self.with_token(tokens["token"].as_str().unwrap());
        let id = client.get("/api/auth/profile").await.ok()["id"].as_i64().unwrap();
        User { client, id, email: email.into(), tokens }
    }
}

impl Deref for TestApp {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}
