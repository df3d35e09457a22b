//! The servers that are compared, each with the same tasks.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use sprig_tests::process::{Process, free_port, run};
use sprig_tests::*;
use tempfile::TempDir;

use crate::wrk::Job;

pub const TASKS: usize = 10_000;

pub fn task(n: usize) -> Value {
    let word = Dice(n as u64).roll(1 << 40);
    json!({ "title": format!("Task {word:010x}"), "description": "Something that has to be done", "status": (["TODO", "IN_PROGRESS", "DONE"][n % 3]) })
}

#[derive(Clone)]
pub enum Program {
    PocketBase,
    Sprig,
    Spin(PathBuf),
    /// `tests/bare`, on this Spin.
    Bare(PathBuf),
}

/// What machine code a server finds as it starts. PocketBase has its own in each case.
#[derive(Clone, Copy, PartialEq)]
pub enum Code {
    Cached,
    /// Beside the executable, with an empty cache.
    Shipped,
    Missing,
}

/// What `make dist` and `make image` have.
fn release() -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = in_repo("target/tmp/release");
        let _ = std::fs::remove_dir_all(&folder);
        run(Command::new(sprig()).args(["export", "--with-host"]).arg(&folder));
        folder
    });
    FOLDER.join("sprig")
}

pub struct Contender {
    pub program: Program,
    /// The variables of Sprig's components.
    pub variables: Vec<(&'static str, &'static str)>,
    seeded: TempDir,
    /// Read by id, page and create.
    pub jobs: Vec<Job>,
}

pub struct Running {
    pub process: Process,
    pub client: Client,
    /// From starting the process to its first answer.
    pub start_millis: f64,
    _data: Option<TempDir>,
}

impl Contender {
    pub async fn seed(program: Program, signed_in: bool) -> Self {
        let mut variables = vec![("log_level", "off")];
        // The limit is counted as ever, and set too high to be reached.
        variables.extend(if signed_in {
            vec![("jwt_secret", JWT_SECRET), ("rate_limit", "1000000")]
        } else {
            vec![("profile", "dev")]
        });
        let mut contender =
            Self { program, variables, seeded: TempDir::new().unwrap(), jobs: Vec::new() };
        if let Program::PocketBase = contender.program {
            run(Command::new(pocketbase())
                .args(["superuser", "upsert", ADMIN_EMAIL, PASSWORD, "--dir"])
                .arg(contender.seeded.path().join("data")));
        }
        if let Program::Bare(_) = contender.program {
            contender.jobs = seed_bare(contender.seeded.path());
            return contender;
        }
        let mut server = contender.start_on(
            contender.seeded.path(),
            &[],
            &Job::get(if contender.is_sprig() { "/api/products" } else { "/api/health" }),
            Code::Cached,
        );
        contender.jobs = if contender.is_sprig() {
            seed_sprig(&server.client, signed_in).await
        } else {
            seed_pocketbase(&server.client, signed_in).await
        };
        server.process.signal("TERM");
        server.process.ended().await;
        contender
    }

    pub fn is_sprig(&self) -> bool {
        !matches!(self.program, Program::PocketBase)
    }

    /// Starts on a fresh copy of the seeded data.
    pub fn start(&self) -> Running {
        self.start_with(Code::Cached)
    }

    pub fn start_with(&self, code: Code) -> Running {
        self.start_after("", &[], code)
    }

    /// Runs `script` on the copy first, and gives the server `flags`.
    pub fn start_after(&self, script: &str, flags: &[&str], code: Code) -> Running {
        let data = TempDir::new().unwrap();
        run(Command::new("cp").arg("-r").arg(self.seeded.path().join(".")).arg(data.path()));
        if !script.is_empty() {
            execute(data.path(), script);
        }
        run(&mut Command::new("sync"));
        let running = self.start_on(data.path(), flags, &self.jobs[0], code);
        Running { _data: Some(data), ..running }
    }

    fn start_on(&self, data: &Path, flags: &[&str], first: &Job, code: Code) -> Running {
        let address = format!("127.0.0.1:{}", free_port());
        let mut command = Command::new(match &self.program {
            Program::PocketBase => pocketbase(),
            Program::Sprig if code == Code::Shipped => release(),
            Program::Sprig => sprig(),
            Program::Spin(spin) | Program::Bare(spin) => spin.clone(),
        });
        if code != Code::Cached {
            command.env("XDG_CACHE_HOME", data.join("cache"));
        }
        if self.is_sprig() {
            command
                .current_dir(in_repo(""))
                .args(["up", "--listen", &address, "--state-dir"])
                .arg(data);
            let (manifest, variables) = match self.program {
                Program::Bare(_) => (Some(in_repo("tests/bare/spin.toml")), &[][..]),
                Program::Spin(_) => (path_in("MANIFEST"), &self.variables[..]),
                _ => (None, &self.variables[..]),
            };
            command.args(flags).args(manifest.iter().flat_map(|file| [Path::new("--from"), file]));
            command.args(
                variables
                    .iter()
                    .flat_map(|(name, value)| ["--variable".into(), format!("{name}={value}")]),
            );
        } else {
            command
                .args(["serve", "--dev=false", "--automigrate=false", "--http", &address, "--dir"])
                .arg(data.join("data"));
        }
        let started = Instant::now();
        let process = Process::spawn(&mut command);
        let mut stream = loop {
            assert!(started.elapsed() < Duration::from_secs(300), "{}", process.output());
            match TcpStream::connect(&address) {
                Ok(stream) => break stream,
                Err(_) => std::thread::sleep(Duration::from_micros(500)),
            }
        };
        ask_once(&mut stream, first);
        let start_millis = started.elapsed().as_secs_f64() * 1000.0;
        Running {
            process,
            client: Client::new(format!("http://{address}"), false),
            start_millis,
            _data: None,
        }
    }
}

/// Milliseconds to the answer to a `GET` of id 1.
pub fn ask_once(stream: &mut TcpStream, job: &Job) -> f64 {
    let path = job.path.replace("%015d", "000000000000001").replace("%d", "1");
    let authorization = job
        .authorization
        .as_ref()
        .map_or(String::new(), |value| format!("authorization: {value}\r\n"));
    let (request, mut answer) =
        (format!("GET {path} HTTP/1.1\r\nhost: localhost\r\n{authorization}\r\n"), [0; 12]);
    let started = Instant::now();
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"HTTP/1.1 200");
    started.elapsed().as_secs_f64() * 1000.0
}

fn pocketbase() -> PathBuf {
    tool("pocketbase")
}

fn bearer(answer: &Value) -> String {
    format!("Bearer {}", answer["token"].as_str().unwrap())
}

fn jobs(read: &str, page: &str, create: Job, authorization: Option<String>) -> Vec<Job> {
    [Job { ids: TASKS, ..Job::get(read) }, Job::get(page), create]
        .map(|job| Job { authorization: authorization.clone(), ..job })
        .into()
}

fn execute(state: &Path, script: &str) {
    rusqlite::Connection::open(state.join("sqlite_db.db")).unwrap().execute_batch(script).unwrap();
}

/// Its database has one table, and no index.
fn seed_bare(state: &Path) -> Vec<Job> {
    let (now, tasks) =
        ("(strftime('%Y-%m-%dT%H:%M:%fZ'))", Value::from_iter((1..=TASKS).map(task)));
    execute(state, &format!(
                "PRAGMA journal_mode = WAL;
            CREATE TABLE tasks (id INTEGER PRIMARY KEY, title, description, status, due_date, created_at DEFAULT {now}, updated_at DEFAULT {now});
            INSERT INTO tasks (title, description, status)
            SELECT value ->> 'title', value ->> 'description', value ->> 'status' FROM json_each('{tasks}')"));
    jobs(
        "/tasks/%d",
        "/tasks",
        Job { body: Some(task(0)), status: 201, ..Job::get("/tasks") },
        None,
    )
}

async fn seed_sprig(server: &Client, signed_in: bool) -> Vec<Job> {
    let authorization = if signed_in { Some(bearer(&server.user().await.tokens)) } else { None };
    let owner = authorization
        .as_ref()
        .map_or(server.clone(), |value| server.with_header("authorization", value));
    for first in (1..=TASKS).step_by(1000) {
        owner.post("/api/tasks/bulk", (first..first + 1000).map(task).collect()).await.ok();
    }
    let page = "/api/tasks/page?size=20";
    owner.get(page).await.assert_has(json!({ "totalElements": TASKS, "numberOfElements": 20 }));
    jobs(
        "/api/tasks/%d",
        page,
        Job { body: Some(task(0)), status: 201, ..Job::get("/api/tasks") },
        authorization,
    )
}

async fn seed_pocketbase(server: &Client, signed_in: bool) -> Vec<Job> {
    let sign_in = async |collection: &str| {
        let credentials = json!({ "identity": ADMIN_EMAIL, "password": PASSWORD });
        server
            .post(&format!("/api/collections/{collection}/auth-with-password"), credentials)
            .await
            .ok()
    };
    let admin = server.with_header("authorization", &bearer(&sign_in("_superusers").await));
    admin.patch("/api/settings", json!({ "logs": { "maxDays": 0 } })).await.ok();
    let user = json!({ "email": ADMIN_EMAIL, "password": PASSWORD, "passwordConfirm": PASSWORD });
    let owner = admin.post("/api/collections/users/records", user).await.ok()["id"].clone();

    // The same fields and limits, and an index for the page that is asked for.
    let rule = if signed_in { "owner = @request.auth.id" } else { "" };
    let fields = json!([
        { "name": "owner", "type": "text" },
        { "name": "title", "type": "text", "required": true, "max": 100 },
        { "name": "description", "type": "text", "max": 1000 },
        { "name": "status", "type": "select", "values": ["TODO", "IN_PROGRESS", "DONE"] },
        { "name": "dueDate", "type": "date" },
        { "name": "created", "type": "autodate", "onCreate": true },
        { "name": "updated", "type": "autodate", "onCreate": true, "onUpdate": true },
    ]);
    let index =
        format!("CREATE INDEX newest ON tasks ({}created)", if signed_in { "owner, " } else { "" });
    let collection = json!({ "name": "tasks", "fields": fields, "indexes": [index], "listRule": rule, "viewRule": rule, "createRule": rule });
    admin.post("/api/collections", collection).await.ok();

    let records = "/api/collections/tasks/records";
    let owned = |n| {
        let mut record = task(n);
        (record["owner"], record["id"]) =
            (owner.clone(), json!(if n > 0 { format!("{n:015}") } else { String::new() }));
        record
    };
    stream::iter(1..=TASKS)
        .for_each_concurrent(8, async |n| drop(admin.post(records, owned(n)).await.ok()))
        .await;
    let authorization = if signed_in { Some(bearer(&sign_in("users").await)) } else { None };
    let page = format!("{records}?perPage=20&sort=-created");
    server
        .get(&page)
        .header("authorization", authorization.as_deref().unwrap_or(""))
        .await
        .assert_has(json!({ "totalItems": TASKS }));
    jobs(
        &format!("{records}/%015d"),
        &page,
        Job { body: Some(owned(0)), ..Job::get(records) },
        authorization,
    )
}
