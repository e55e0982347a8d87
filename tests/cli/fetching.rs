//! Fetching the benchmark, from a server on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use slotfarm_formats::catalogue::fetch_file;

use crate::support::*;

/// Gives its address and the request lines that it has seen. It also plays a proxy in front of itself.
fn serve(
    body_of: impl Fn(&str) -> (usize, Vec<u8>) + Send + 'static,
) -> (String, Arc<Mutex<Vec<String>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, requests) =
        (format!("http://{}", listener.local_addr().unwrap()), Arc::new(Mutex::new(Vec::new())));
    let seen = Arc::clone(&requests);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut lines =
                BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
            while let Some(request) =
                lines.by_ref().take_while(|line| !line.is_empty()).collect::<Vec<_>>().first()
            {
                seen.lock().unwrap().push(request.clone());
                if request.starts_with("CONNECT") {
                    stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
                    continue;
                }
                let (length, body) =
                    body_of(request.split(' ').nth(1).unwrap().rsplit('/').next().unwrap());
                write!(
                    stream,
                    "HTTP/1.1 200 OK\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
                )
                .unwrap();
                stream.write_all(&body).unwrap();
                break;
            }
        }
    });
    (address, requests)
}

#[test]
fn a_file_is_kept_only_if_it_arrives_whole_with_the_right_digest() {
    const SHA256_OF_ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    let desk = Desk::new();
    let (address, _) = serve(|name| (3, name.as_bytes().to_vec()));
    for wrong in ["abd", "ab"] {
        assert!(
            fetch_file(&format!("{address}/{wrong}"), SHA256_OF_ABC, &desk.path("data/file"))
                .is_err()
        );
        assert!(!desk.path("data/file").exists());
    }
    fetch_file(&format!("{address}/abc"), SHA256_OF_ABC, &desk.path("data/file")).unwrap();
    assert_eq!(
        (desk.read("data/file"), desk.path("data").read_dir().unwrap().count()),
        ("abc".to_owned(), 1)
    );
}

#[test]
fn the_command_honours_a_proxy_and_discards_a_wrong_file() {
    let mut desk = Desk::new();
    let (proxy, requests) = serve(|_| (4, b"1 2\n".to_vec()));
    desk.environment.push(("HTTP_PROXY", proxy));
    desk.run("data fetch HEC-S-92 --data here --from http://127.0.0.1:2/mirror")
        .exits(2)
        .logs("SHA-256");
    assert!(
        requests.lock().unwrap()[0].contains("127.0.0.1:2")
            && !desk.path("here/hec-s-92.crs").exists()
    );
}

#[test]
fn offline_a_sweep_says_where_to_put_the_file() {
    let desk = Desk::new();
    desk.write("s.toml", "[[grid]]\nproblems = [\"hec-s-92\"]\n");
    desk.run("run s.toml --data bench").exits(2).logs("hec-s-92.stu elsewhere and put it in bench");
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_files_are_fetched_on_need_and_only_once() {
    let mut desk = Desk::new();
    let (address, requests) = serve(|name| {
        std::fs::read(benchmark_folder().join(name)).map(|body| (body.len(), body)).unwrap()
    });
    desk.environment.push(("SLOTFARM_DATA_URL", address));
    desk.write("s.toml", "[[grid]]\nproblems = [\"hec-s-92\"]\nruns = 2\n");
    desk.ok("run s.toml");
    assert_eq!(requests.lock().unwrap().len(), 2);
    assert!(
        desk.ok("data fetch").contains("26 files")
            && desk.ok("data fetch").contains("0 were fetched")
    );
    assert_eq!(requests.lock().unwrap().len(), 26);
}
