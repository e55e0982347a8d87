//! Headless Chromium, driven through its DevTools protocol on a pipe. The tests use it too.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

/// It looks up no name, so it reaches nothing but loopback.
const START: &str = "exec chromium --headless --no-sandbox --disable-gpu --no-proxy-server \
    --disable-background-networking --disable-component-update --window-size=1280,900 \
    --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --remote-debugging-pipe \
    --user-data-dir=\"$0\" about:blank 3<&0 4>&1 >/dev/null 2>&1";

pub struct Browser {
    child: Child,
    answers: BufReader<ChildStdout>,
    calls: u64,
    session: Option<String>,
    /// What the page's console has complained of.
    pub errors: Vec<String>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command
            .args(["-c", START])
            .arg(profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut browser =
            Self { child, answers, calls: 0, session: None, errors: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let joining = json!({ "targetId": target["targetId"], "flatten": true });
        let session = browser.call("Target.attachToTarget", joining);
        browser.session = session["sessionId"].as_str().map(str::to_owned);
        for method in ["Runtime.enable", "Log.enable"] {
            browser.call(method, json!({}));
        }
        browser
    }

    fn call(&mut self, method: &str, params: Json) -> Json {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            call["sessionId"] = session.as_str().into();
        }
        self.child.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium is missing, or has ended");
            let mut message: Json = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.calls {
                return message["result"].take();
            }
            let kinds = ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"];
            if kinds.iter().any(|kind| message["method"] == *kind) {
                self.errors.push(message["params"].to_string());
            }
        }
    }

    pub fn open(&mut self, link: &str) {
        self.call("Page.navigate", json!({ "url": link }));
    }

    /// Null where the script throws.
    pub fn value(&mut self, script: &str) -> Json {
        let request = json!({ "expression": script, "returnByValue": true });
        self.call("Runtime.evaluate", request)["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_for(&mut self, condition: &str) {
        let deadline = Instant::now() + Duration::from_secs(180);
        while self.value(&format!("Boolean({condition})")) != true {
            let is_late = Instant::now() > deadline;
            assert!(
                !is_late,
                "never {condition}: {} {:?}",
                self.value("document.body.innerText"),
                self.errors
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It ends, with its helpers, once its pipe is closed.
        self.child.stdin.take();
        self.child.wait().ok();
    }
}
