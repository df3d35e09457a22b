//! Reading an event stream.

use std::time::Duration;

use crate::Value;

/// One server-sent event.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub id: String,
    /// `created`, `updated`, `deleted` or `reload`.
    pub name: String,
    pub data: Value,
}

/// An open event stream.
pub struct Subscriber {
    response: reqwest::Response,
    unread: Vec<u8>,
    /// What a browser would resume from.
    pub last_event_id: String,
}

impl Subscriber {
    /// Waits for the stream to say where it begins.
    pub(crate) async fn new(response: reqwest::Response) -> Self {
        assert_eq!(response.status(), 200, "{}", response.url());
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        let mut subscriber = Self { response, unread: Vec::new(), last_event_id: String::new() };
        subscriber.fill().await;
        if subscriber.unread.starts_with(b"id: ") && !subscriber.unread.contains(&b'{') {
            subscriber.block().await;
        }
        subscriber
    }

    /// Where the first block ends, once a whole one has come. The limit only keeps a broken test from hanging.
    async fn fill(&mut self) -> Option<usize> {
        loop {
            if let Some(end) = self.unread.windows(2).position(|pair| pair == b"\n\n") {
                return Some(end + 2);
            }
            let chunk = tokio::time::timeout(Duration::from_secs(100), self.response.chunk()).await;
            self.unread.extend(chunk.expect("the stream has fallen silent").ok()??);
        }
    }

    async fn block(&mut self) -> Option<Option<Event>> {
        let end = self.fill().await?;
        let text = String::from_utf8(self.unread.drain(..end).collect()).unwrap();
        let field =
            |name: &str| text.lines().find_map(|line| line.strip_prefix(name)).map(String::from);
        self.last_event_id = field("id: ").unwrap();
        let event = |(name, data): (String, String)| Event {
            id: self.last_event_id.clone(),
            name,
            data: serde_json::from_str(&data).unwrap(),
        };
        Some(field("event: ").zip(field("data: ")).map(event))
    }

    /// The next event, or `None` once the stream has ended.
    pub async fn next(&mut self) -> Option<Event> {
        // It sends a heartbeat four times a minute.
        for _ in 0..200 {
            if let Some(event) = self.block().await? {
                return Some(event);
            }
        }
        panic!("no event came")
    }

    /// The next `count` events, each as its name and one member of its data, as `created Water the plants`.
    pub async fn take(&mut self, count: usize, member: &str) -> Vec<String> {
        let mut told = Vec::new();
        while told.len() < count {
            let Event { name, data, .. } = self.next().await.expect("the stream has ended");
            let value = data.get(member).unwrap_or(&data["id"]);
            told.push(format!("{name} {}", value.as_str().map_or(value.to_string(), String::from)));
        }
        told
    }
}
