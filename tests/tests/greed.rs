//! One greedy caller beside an ordinary one. By default these are short and check outcomes; `make faults`
//! runs them at length, one at a time, and also holds the ordinary caller's answers to 2 seconds.

use std::cell::Cell;
use std::process::Command;
use std::time::{Duration, Instant};

use futures_util::future::join_all;
use sprig_tests::process::{Process, until};
use sprig_tests::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::sleep;

/// The first number by default, and the second under `make faults`.
fn scale(short: usize, long: usize) -> usize {
    if path_in("LONG").is_some() { long } else { short }
}

struct Scene {
    app: TestApp,
    greedy: User,
    /// The greedy caller's address, without credentials.
    stranger: Client,
    ordinary: User,
}

impl Scene {
    async fn open(setup: Setup) -> Self {
        let app =
            setup.on_a_file().with("trusted_proxies", "1").with("log_level", "warn").start().await;
        let stranger = app.with_header("x-forwarded-for", "192.0.2.1");
        let (greedy, ordinary) =
            (stranger.user().await, app.with_header("x-forwarded-for", "192.0.2.2").user().await);
        ordinary.create("/api/posts", json!({ "title": "Ordinary", "content": "Short" })).await;
        Self { app, greedy, stranger, ordinary }
    }

    async fn write_long_posts(&self, count: usize) {
        for _ in 0..count {
            self.greedy
                .create("/api/posts", json!({ "title": "Long", "content": "a".repeat(100_000) }))
                .await;
        }
    }

    async fn write_tasks(&self, thousands: usize) {
        for thousand in 0..thousands {
            self.greedy.post("/api/tasks/bulk", noise(thousand, 40)).await.ok();
        }
    }

    /// Reads, writes and signs in as the ordinary caller until `greed` is done. Each must succeed.
    async fn beside<T>(&self, greed: impl Future<Output = T>) -> T {
        let (is_done, ordinary) = (Cell::new(false), &self.ordinary);
        let go_about = async {
            let (mut slowest, mut most_memory) = ((Duration::ZERO, String::new()), 0);
            while !is_done.get() {
                sleep(Duration::from_millis(150)).await;
                for request in [
                    ordinary.get("/health"),
                    ordinary.get("/api/posts/1"),
                    ordinary.patch("/api/posts/1", json!({ "title": "Still here" })),
                    ordinary.post("/api/tasks", json!({ "title": "Ordinary" })),
                    ordinary.post(
                        "/api/login",
                        json!({ "email": ordinary.email, "password": PASSWORD }),
                    ),
                ] {
                    let began = Instant::now();
                    let answer = request.await;
                    answer.ok();
                    slowest = slowest.max((began.elapsed(), answer.target));
                }
                most_memory = most_memory.max(self.app.process.memory("RssAnon") / 1000);
            }
            (slowest, most_memory)
        };
        let (outcome, ((time, path), memory)) =
            tokio::join!(async { (greed.await, is_done.set(true)).0 }, go_about);
        println!(
            "the slowest ordinary answer took {} ms ({path}), and the heap reached {memory} MB",
            time.as_millis()
        );
        assert!(path_in("LONG").is_none() || time < Duration::from_secs(2));
        outcome
    }
}

/// A thousand tasks of characters at random, which are the most work to index.
fn noise(seed: usize, letters: usize) -> Value {
    let mut dice = Dice(seed as u64);
    let mut text = |length| {
        (0..length)
            .map(|_| char::from_u32(0x4e00 + dice.roll(20_000) as u32).unwrap())
            .collect::<String>()
    };
    (0..1000).map(|_| json!({ "title": text(20), "description": text(letters) })).collect()
}

/// Each is a `success`, or a refusal that says when to come back. Some are successes.
#[track_caller]
fn assert_served_or_refused(answers: &[Answer], success: u16) {
    for refused in answers.iter().filter(|answer| answer.status != success) {
        assert!(
            matches!(refused.status, 429 | 503) && !refused.header("retry-after").is_empty(),
            "{refused}"
        );
    }
    assert!(answers.iter().any(|answer| answer.status == success));
    println!("the greedy caller got {:?}", tally(answers));
}

#[tokio::test]
async fn the_costliest_searches() {
    let scene = Scene::open(Setup::prod()).await;
    scene.write_long_posts(scale(10, 40)).await;
    let search = |length| scene.stranger.get(&format!("/api/posts?q={}b", "a".repeat(length)));
    search(50_000).await.assert_parameter("at most 1000 characters");
    assert_served_or_refused(&scene.beside(at_once(scale(40, 200), |_| search(999))).await, 200);
}

#[tokio::test]
async fn a_thousand_subscribers() {
    let scene = Scene::open(Setup::prod().on_sprig()).await;
    let mut streams = Vec::new();
    let open = async {
        for _ in 0..20 {
            streams.extend(
                join_all((0..50).map(|_| scene.greedy.subscribe("/api/posts/events"))).await,
            );
        }
    };
    scene.beside(open).await;
    let hear = async {
        scene.greedy.create("/api/posts", json!({ "title": "For all", "content": "C" })).await;
        let until_it = async |stream: &mut Subscriber| {
            while stream.next().await.unwrap().data["title"] != "For all" {}
        };
        join_all(streams.iter_mut().map(until_it)).await;
        sleep(Duration::from_secs(scale(1, 20) as u64)).await;
    };
    scene.beside(hear).await;
}

#[tokio::test]
async fn imports_exports_and_scanning_filters_at_once() {
    let scene = Scene::open(Setup::prod()).await;
    let file = (0..5000).fold("title,content,tags\n".to_owned(), |file, n| {
        file + &format!("Post {n},Text,\"a,b\"\n")
    });
    let import =
        |_| scene.greedy.request("POST", "/api/posts/import").body("text/csv", file.clone());
    assert_served_or_refused(&scene.beside(at_once(scale(2, 12), import)).await, 200);
    // Each chunk of these sorts anew, so the range keeps the scene short.
    let scan = |_| {
        scene.stranger.get(
            "/api/posts?format=csv&id[lt]=15000&content[ne]=x&title[gt]=a&sort=commentCount&sort=title,desc",
        )
    };
    assert_served_or_refused(&scene.beside(at_once(scale(4, 12), scan)).await, 200);
}

#[tokio::test]
async fn posts_that_are_the_most_work_to_index_and_deleting_their_author() {
    let scene = Scene::open(Setup::prod()).await;
    let text = |seed| {
        noise(seed, 100)
            .as_array()
            .unwrap()
            .iter()
            .map(|task| task["description"].as_str().unwrap())
            .collect::<String>()
    };
    let files: Vec<_> = (0..scale(1, 8))
        .map(|n| {
            format!(
                "title,content\nA,{}\nB,{}\nC,{}\n",
                text(3 * n),
                text(3 * n + 1),
                text(3 * n + 2)
            )
        })
        .collect();
    let greed = async {
        let import = |n: usize| {
            scene.greedy.request("POST", "/api/posts/import").body("text/csv", files[n].clone())
        };
        assert_served_or_refused(&at_once(files.len(), import).await, 200);
        until("the index", async || {
            (scene.app.number("SELECT count(*) FROM chores").await == 0).then_some(())
        })
        .await;
        scene.greedy.delete(&format!("/api/users/{}", scene.greedy.id)).await.assert_status(204);
        until("the purge", async || {
            (scene.app.number("SELECT count(*) FROM posts").await == 1).then_some(())
        })
        .await;
    };
    scene.beside(greed).await;
}

#[tokio::test]
async fn a_deadline_interrupts_a_read_and_a_write() {
    let app = Setup::dev().on_sprig().flag("--request-timeout", "6").start().await;
    app.create("/api/tasks", json!({ "title": "Before" })).await;
    app.get("/widgets").await.ok();
    let endless = "WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT max(n) FROM endless";
    for statement in [
        format!("CREATE TRIGGER stall AFTER UPDATE ON tasks BEGIN SELECT ({endless}); END"),
        "DROP TABLE widgets".into(),
        format!(
            "CREATE VIEW widgets (id, name, name_key, version) AS SELECT ({endless}), '', '', 1"
        ),
    ] {
        app.sql(&statement).await.unwrap();
    }
    let (write, read) =
        tokio::join!(app.patch("/api/tasks/1", json!({ "title": "After" })), app.get("/widgets"));
    for answer in [write, read] {
        answer.assert_error(503, "SERVICE_UNAVAILABLE");
        assert!(app.logged(&answer).await["cause"].to_string().contains("deadline"));
    }
    app.create("/api/tasks", json!({ "title": "Next" })).await;
    assert_eq!(app.get("/api/tasks").await.each("title"), ["Before", "Next"]);
}

#[tokio::test]
async fn a_flood_of_registrations() {
    // With the default limit; and without one, which leaves the queue alone to deal with it.
    for limit in ["100", "0"] {
        let scene = Scene::open(Setup::prod().with("rate_limit", limit)).await;
        let register = async |n: usize| {
            sleep(Duration::from_micros(12_500 * n as u64)).await;
            scene.stranger.post("/api/auth/register", json!({ "name": "Bot", "email": format!("{n}@example.com"), "password": PASSWORD })).await
        };
        let answers = scene.beside(join_all((0..scale(120, 480)).map(register))).await;
        assert_served_or_refused(&answers, 201);
        assert!(limit == "0" || answers.iter().any(|answer| answer.status == 429));
    }
}

#[tokio::test]
async fn a_hundred_correct_sign_ins_at_once() {
    let scene = Scene::open(Setup::prod().with("rate_limit", "100")).await;
    let login = |_| {
        scene
            .stranger
            .post("/api/login", json!({ "email": scene.greedy.email, "password": PASSWORD }))
    };
    let answers = scene.beside(at_once(100, login)).await;
    assert_eq!(tally(&answers).iter().map(|(status, _)| *status).collect::<Vec<_>>(), [200, 429]);
}

#[tokio::test]
async fn tickets_that_died_with_their_instance_hold_up_no_sign_in_for_good() {
    let app = TestApp::prod().await;
    app.get("/health").await.ok();
    let tickets = "INSERT INTO hash_queue (address, round, expires_at) VALUES ('a', 0, 1 << 50), ('b', 0, 1 << 50), ('c', 0, 1 << 50)";
    app.sql(tickets).await.unwrap();
    app.admin().await;
}

#[tokio::test]
async fn deleting_a_user_who_owns_a_great_deal() {
    let scene = Scene::open(Setup::prod()).await;
    let Scene { app, greedy, .. } = &scene;
    scene.write_tasks(scale(4, 40)).await;
    scene
        .beside(async {
            greedy.delete(&format!("/api/users/{}", greedy.id)).await.assert_status(204);
            let remains = format!("SELECT count(*) FROM users WHERE id = {}", greedy.id);
            until("the purge", async || (app.number(&remains).await == 0).then_some(())).await;
        })
        .await;
    assert_eq!(app.number("SELECT count(*) FROM tasks WHERE title <> 'Ordinary'").await, 0);
}

#[tokio::test]
async fn what_is_deleted_is_gone_at_once_and_its_purge_survives_a_crash() {
    let mut scene = Scene::open(Setup::prod()).await;
    scene.write_tasks(2).await;
    let Scene { app, greedy, ordinary, .. } = &mut scene;
    let admin = app.admin().await;
    greedy.create("/api/posts", json!({ "title": "T", "content": "C", "tags": ["t"] })).await;
    ordinary
        .create("/api/posts", json!({ "title": "Much discussed", "content": "C", "tags": ["u"] }))
        .await;
    greedy.create("/api/accounts", json!({ "name": "wallet" })).await;
    for (post, owner) in [(1, greedy.id), (3, ordinary.id)] {
        let comments = format!(
            "INSERT INTO comments (post_id, owner_id, content) SELECT {post}, {owner}, 'Hi' FROM tasks"
        );
        app.sql(&comments).await.unwrap();
    }
    // Another replica seems to be purging, so all stays as the two requests leave it.
    app.sql(
        "INSERT INTO sprig_jobs (kind, lease, run_at) VALUES ('sprig.purge', 'another', 1 << 50)",
    )
    .await
    .unwrap();
    greedy.delete(&format!("/api/users/{}", greedy.id)).await.assert_status(204);
    ordinary.delete("/api/posts/3").await.assert_status(204);
    assert_eq!(app.number("SELECT count(*) FROM deletions").await, 2);

    greedy.get("/api/tasks").await.assert_status(401);
    for path in [
        "/api/tasks/2000",
        "/api/posts/2",
        "/api/posts/3",
        "/api/posts/3/comments/4000",
        &format!("/api/users/{}", greedy.id),
    ] {
        admin.get(path).await.assert_status(404);
    }
    for (path, total) in [
        ("/api/tasks/page", 0),
        ("/api/tasks/page?q=a", 0),
        ("/api/posts", 1),
        ("/api/posts/1/comments", 0),
        ("/api/users", 2),
        ("/api/notifications", 1),
    ] {
        let page = admin.get(path).await;
        assert_eq!(page.assert_has(json!({ "totalElements": total })).each("id").len(), total);
    }
    assert_eq!(
        [admin.get("/api/tasks").await.ok(), admin.get("/api/posts/tags").await.ok()],
        [json!([]), json!([])]
    );
    admin.get("/api/posts/1").await.assert_has(json!({ "commentCount": 0 }));
    admin.get("/api/accounts/1").await.assert_has(json!({ "ownerId": null }));
    app.create(
        "/api/auth/register",
        json!({ "name": "Again", "email": greedy.email, "password": PASSWORD }),
    )
    .await;

    app.process.kill();
    app.sql("DELETE FROM sprig_jobs WHERE lease = 'another'").await.unwrap();
    app.restart().await;
    app.get("/health").await.ok();
    let left = "SELECT (SELECT count(*) FROM deletions) + (SELECT count(*) FROM tasks) + (SELECT count(*) FROM comments)";
    until("the purge", async || (app.number(left).await == 0).then_some(())).await;
    app.get("/api/posts/1").await.assert_has(json!({ "commentCount": 0 }));
}

#[tokio::test]
async fn large_pages_at_once() {
    let scene = Scene::open(Setup::prod().flag("--max-instance-memory", "67108864")).await;
    let count = scale(40, 160);
    scene.write_long_posts(count).await;
    // Read as bytes, so that the client is not what keeps the ordinary caller waiting.
    let download = async |_| {
        let mut stream = scene
            .stranger
            .with_header("connection", "close")
            .begin("GET", &format!("/api/posts?size={count}"), 0)
            .await;
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).await.unwrap();
        bytes.starts_with(b"HTTP/1.1 200")
            && bytes.len() > count * 100_000
            && bytes.ends_with(b"}\r\n0\r\n\r\n")
    };
    assert_eq!(scene.beside(join_all((0..24).map(download))).await, [true; 24]);
}

#[tokio::test]
async fn the_largest_writes_at_once() {
    let scene = Scene::open(Setup::prod()).await;
    let (letters, padding) = (scale(100, 1000), " ".repeat(5_000_000));
    for (count, padding) in [(scale(6, 24), ""), (scale(4, 16), &padding)] {
        let bodies: Vec<_> = (0..count).map(|n| noise(n, letters).to_string() + padding).collect();
        let send = |n: usize| {
            scene
                .greedy
                .request("POST", "/api/tasks/bulk")
                .body("application/json", bodies[n].clone())
        };
        assert_served_or_refused(&scene.beside(at_once(count, send)).await, 201);
    }
}

#[tokio::test]
async fn long_tasks_are_found_before_and_after_they_are_indexed_and_deleted_in_bulk() {
    let scene = Scene::open(Setup::prod()).await;
    let Scene { app, greedy, .. } = &scene;
    let tasks = noise(0, scale(200, 1000));
    let ids = greedy.post("/api/tasks/bulk", tasks.clone()).await.each("id");
    let search = async || {
        greedy
            .get(&format!("/api/tasks/search?q={}", tasks[500]["title"].as_str().unwrap()))
            .await
            .each("id")
    };
    let settle = async || {
        until("the upkeep", async || {
            (app.number("SELECT count(*) FROM chores").await == 0).then_some(())
        })
        .await
    };
    assert_eq!(search().await, [501]);
    scene.beside(settle()).await;
    assert_eq!(
        (search().await, app.number("SELECT id FROM task_search_end").await),
        (vec![json!(501)], 768)
    );

    scene
        .beside(async {
            greedy.delete("/api/tasks/bulk").json(json!(ids)).await.assert_status(204);
            assert_eq!(search().await, [0; 0]);
            settle().await;
        })
        .await;
    let trigram: String = tasks[500]["title"].as_str().unwrap().chars().take(3).collect();
    assert_eq!(
        app.number(&format!(
            "SELECT count(*) FROM task_search WHERE task_search MATCH '{trigram}'"
        ))
        .await,
        0
    );
}

#[tokio::test]
async fn clients_that_never_read() {
    let scene = Scene::open(Setup::prod().on_sprig().flag("--write-timeout", "2")).await;
    scene.write_long_posts(scale(80, 160)).await;
    let sockets = || {
        let files =
            std::fs::read_dir(format!("/proc/{}/fd", scene.app.process.id())).unwrap().flatten();
        files
            .filter(|file| {
                file.path().read_link().is_ok_and(|to| to.to_string_lossy().starts_with("socket:"))
            })
            .count()
    };
    let count = scale(40, 120);
    let streams = scene
        .beside(async {
            let streams =
                join_all((0..count).map(|_| scene.stranger.begin("GET", "/api/posts?size=160", 0)))
                    .await;
            for stream in &streams {
                stream.readable().await.unwrap();
            }
            until("their connections to be closed", async || (sockets() < count / 2).then_some(()))
                .await;
            streams
        })
        .await;
    let mut bytes = Vec::new();
    let _ = streams.into_iter().next().unwrap().read_to_end(&mut bytes).await;
    assert!(bytes.starts_with(b"HTTP/1.1 200") && bytes.len() < 8_000_000, "{} bytes", bytes.len());
}

#[tokio::test]
async fn bodies_that_drip() {
    let scene = Scene::open(Setup::prod()).await;
    // From the ordinary caller's own address and with its token, so that only their slowness sets them apart.
    let mut drips = Vec::new();
    for _ in 0..scale(300, 1150) {
        drips.push(scene.ordinary.begin("POST", "/api/login", 100).await);
    }
    scene
        .beside(async {
            for _ in 0..scale(3, 10) {
                for drip in &mut drips {
                    drip.write_all(b" ").await.unwrap();
                }
                sleep(Duration::from_secs(1)).await;
            }
        })
        .await;
    assert!(
        drips[0].try_read(&mut [0]).is_err(),
        "the ordinary caller was served while they were all waiting"
    );
}

#[tokio::test]
async fn a_queue_has_an_end() {
    let app = Setup::probe().on_sprig().start().await;
    let answers = at_once(700, |_| app.get("/nap")).await;
    assert_served_or_refused(&answers, 200);
    assert!(answers.iter().any(|answer| answer.status == 429));
}

#[tokio::test]
async fn more_idle_connections_than_the_server_has_files() {
    let folder = tempfile::tempdir().unwrap();
    let server = Setup::dev().on_sprig().command(folder.path());
    let mut limited = Command::new("sh");
    let mut process = Process::spawn(
        limited
            .args(["-ec", r#"ulimit -n 200; exec "$@""#, "sh"])
            .arg(server.get_program())
            .args(server.get_args()),
    );
    let client = Client::new(process.announced("Serving ").await, true);
    let mut idle = Vec::new();
    for _ in 0..300 {
        idle.push(client.open_raw(b"").await);
    }
    client.create("/api/tasks", json!({ "title": "T" })).await;
    assert!(idle[299].try_read(&mut [0]).is_err(), "only the oldest made way");
}

#[tokio::test]
async fn a_held_write_lock_keeps_no_reader_waiting_for_the_rate_limit() {
    let app = Setup::prod()
        .on_a_file()
        .with("rate_limit", "100")
        .with("trusted_proxies", "1")
        .start()
        .await;
    app.get("/health").await.ok();
    let other = rusqlite::Connection::open(app.database()).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    let began = Instant::now();
    let read = |n| app.get("/api/products").header("x-forwarded-for", &format!("192.0.2.{n}"));
    assert_eq!(tally(&at_once(24, read).await), [(200, 24)]);
    println!("24 callers were answered in {} ms", began.elapsed().as_millis());
    assert!(path_in("LONG").is_none() || began.elapsed() < Duration::from_secs(1));
    // An instance logs each time that it has waited for the lock in vain. Spin may start one for each.
    let waits = app.process.output().matches(r#""level":"warn""#).count();
    assert!(waits < 20 || path_in("SPIN").is_some(), "{waits}");
}
