//! Servers that a test starts, on loopback, and that end with it.

use std::io::Read;
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

/// A process, with its children and its output.
pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let log = tempfile::Builder::new().append(true).tempfile().unwrap();
        let output = || log.as_file().try_clone().unwrap();
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("SPIN_VARIABLE_")) {
            command.env_remove(name);
        }
        let child =
            command.process_group(0).stdin(Stdio::null()).stdout(output()).stderr(output()).spawn();
        Self {
            child: child
                .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}; try `sprig test`, or in a checkout `make test`")),
            log,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Standard output and standard error so far.
    pub fn output(&self) -> String {
        let mut bytes = Vec::new();
        self.log.reopen().unwrap().read_to_end(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// The rest of the first line of output that has `marker`, once there is one.
    pub async fn announced(&mut self, marker: &str) -> String {
        until(marker, async || {
            let output = self.output();
            assert!(self.child.try_wait().unwrap().is_none(), "the process ended:\n{output}");
            Some(output.split_once(marker)?.1.split_once('\n')?.0.trim().to_owned())
        })
        .await
    }

    /// Sends a signal, such as `TERM`, to the process and its children.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} -- -{}", self.id());
        Command::new("sh").args(["-c", &kill]).stderr(Stdio::null()).status().unwrap();
    }

    /// Waits for its end.
    pub async fn ended(&mut self) -> ExitStatus {
        until("the process to end", async || self.child.try_wait().unwrap()).await
    }

    /// `kill -9`
    pub fn kill(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal("KILL");
            self.child.wait().unwrap();
        }
    }

    /// Kilobytes of a line of `/proc/…/status`, such as `VmRSS`, with its children's.
    pub fn memory(&self, field: &str) -> u64 {
        let read = |id: &str, file: &str| {
            std::fs::read_to_string(format!("/proc/{id}/{file}")).unwrap_or_default()
        };
        let in_group = |id: &String| {
            read(id, "stat")
                .rsplit(") ")
                .next()
                .and_then(|rest| rest.split(' ').nth(2)?.parse().ok())
                == Some(self.id())
        };
        let ids = std::fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let size = |id: String| {
            read(&id, "status").split_once(field)?.1.split_whitespace().nth(1)?.parse::<u64>().ok()
        };
        ids.filter(|id| id.parse::<u32>().is_ok()).filter(in_group).filter_map(size).sum()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let output = self.output();
            let is_telling = |line: &&str| {
                !line.contains(r#""level":"info""#) && !line.contains(r#""level":"warn""#)
            };
            let last: Vec<_> = output.lines().rev().filter(is_telling).take(5).collect();
            eprintln!("The server's last words, newest first:\n{}", last.join("\n"));
        }
    }
}

/// Polls until `ready` gives something. The limit only keeps a broken test from hanging.
pub async fn until<T>(what: &str, mut ready: impl AsyncFnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = ready().await {
            return value;
        }
        assert!(started.elapsed() < Duration::from_secs(300), "gave up waiting for {what}");
        tokio::time::sleep(
            (started.elapsed() / 20).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        )
        .await;
    }
}

/// A port for a server that cannot pick its own. It is below those that the system gives to outgoing
/// connections, which could take it before the server does.
pub fn free_port() -> u16 {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    let next = || {
        20_000
            + ((std::process::id() * 500 + TRIED.fetch_add(1, Ordering::Relaxed)) % 12_000) as u16
    };
    std::iter::repeat_with(next)
        .find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
}

/// Runs a command to its end, and returns its output. It must succeed.
pub fn run(command: &mut Command) -> String {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{command:?} failed:\n{text}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    text
}

/// Runs a command that must fail, and returns the one line that says why.
pub fn refusal(command: &mut Command) -> String {
    let output = command.stdin(Stdio::null()).output().unwrap();
    let reason = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(!output.status.success(), "{command:?} succeeded");
    assert_eq!(reason.lines().count(), 1, "{reason}");
    reason
}
