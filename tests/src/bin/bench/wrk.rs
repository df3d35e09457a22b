//! Driving one kind of request with `wrk`.

use std::process::Command;

use sprig_tests::process::run;
use sprig_tests::{Client, Value};

/// A request. `%d` in the path, with any padding, becomes a random number from 1 to `ids`.
#[derive(Clone)]
pub struct Job {
    pub path: String,
    pub ids: usize,
    /// Makes it a `POST`.
    pub body: Option<Value>,
    pub authorization: Option<String>,
    pub status: u16,
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub per_second: f64,
    pub p99_millis: f64,
}

impl Job {
    pub fn get(path: &str) -> Self {
        Self { path: path.into(), ids: 1, body: None, authorization: None, status: 200 }
    }

    pub fn drive(&self, server: &Client, connections: usize, seconds: usize) -> Outcome {
        drive_all(&[self], server, connections, seconds)
    }

    fn in_lua(&self) -> String {
        let (method, body) = self
            .body
            .as_ref()
            .map_or(("GET", "nil".into()), |body| ("POST", format!("[==[{body}]==]")));
        let authorization =
            self.authorization.as_ref().map_or("nil".into(), |value| format!("{value:?}"));
        let headers = format!(
            r#"{{ ["Content-Type"] = "application/json", Authorization = {authorization} }}"#
        );
        format!(
            r#"{{ method = "{method}", path = {:?}, ids = {}, headers = {headers}, body = {body}, prepared = {{}} }}"#,
            self.path, self.ids
        )
    }
}

/// Each request is one of `jobs`, at random. Any other status than theirs, and any broken connection or
/// time-out, stops the benchmark.
pub fn drive_all(jobs: &[&Job], server: &Client, connections: usize, seconds: usize) -> Outcome {
    let list =
        |item: fn(&Job) -> String| jobs.iter().map(|job| item(job)).collect::<Vec<_>>().join(", ");
    let (all, statuses) = (list(Job::in_lua), list(|job| format!("[{}] = true", job.status)));
    let script = format!(
        r#"local jobs, right, threads = {{ {all} }}, {{ {statuses} }}, {{}}
        wrong = 0
        function setup(thread) table.insert(threads, thread) end
        function request()
          local job = jobs[math.random(#jobs)]
          local id = math.random(job.ids)
          job.prepared[id] = job.prepared[id] or wrk.format(job.method, string.format(job.path, id), job.headers, job.body)
          return job.prepared[id]
        end
        function response(status) if not right[status] then wrong = wrong + 1 end end
        function done(summary, latency)
          local errors = summary.errors
          local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
          print(failed, summary.requests * 1e6 / summary.duration, latency:percentile(99) / 1000)
        end"#
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let mut wrk = Command::new("wrk");
    wrk.args([
        "-t1",
        &format!("-c{connections}"),
        &format!("-d{seconds}s"),
        "--timeout",
        "10s",
        "-s",
    ])
    .arg(file.path())
    .arg(&server.url);
    let report = run(&mut wrk);
    let figures: Vec<f64> =
        report.lines().last().unwrap().split('\t').map(|figure| figure.parse().unwrap()).collect();
    assert!(figures[0] == 0.0, "{} had failures:\n{report}", jobs[0].path);
    Outcome { per_second: figures[1], p99_millis: figures[2] }
}
