//! Fetching the benchmark, from a server on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use slotfarm_formats::catalogue::fetch_file;

use crate::support::*;

/// Gives its address and the request lines that it has seen. It also plays a proxy in front of
/// itself.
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

const WRONG_FILE: &[u8] = b"HTTP/1.1 200 OK\r\nContent-Length: 4\r\nConnection: close\r\n\r\n1 2\n";

/// Answers one request. That the program then finds the wrong SHA-256 shows that it got through.
fn answer(mut stream: impl Read + Write) {
    let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
    if lines.take_while(|line| !line.is_empty()).count() > 0 {
        stream.write_all(WRONG_FILE).and_then(|()| stream.flush()).ok();
    }
}

fn listen(serve: impl Fn(TcpStream) + Send + 'static) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || listener.incoming().flatten().for_each(serve));
    address
}

#[test]
fn a_download_goes_through_a_socks_proxy_and_never_around_one_that_is_mistyped() {
    let proxy = listen(|mut stream| {
        // SOCKS 5 without a password: a greeting, then a request for an IPv4 address.
        let mut greeting = [0; 2];
        stream.read_exact(&mut greeting).unwrap();
        stream.read_exact(&mut vec![0; greeting[1].into()]).unwrap();
        stream.write_all(&[5, 0]).unwrap();
        stream.read_exact(&mut [0; 10]).unwrap();
        stream.write_all(&[5, 0, 0, 1, 127, 0, 0, 1, 0, 2]).unwrap();
        answer(stream);
    });
    let mut desk = Desk::new();
    desk.environment = vec![("ALL_PROXY", format!("socks5://{proxy}"))];
    desk.run("data fetch hec-s-92 --from http://127.0.0.1:2/").exits(2).logs("has the SHA-256");

    desk.environment = vec![("ALL_PROXY", format!("sock://me:secret@{proxy}"))];
    let direct = desk.run(&format!("data fetch hec-s-92 --from http://{}/", listen(answer)));
    assert!(!direct.exits(2).logs("ALL_PROXY is not the address").log.contains("secret"));
}

#[test]
fn a_download_trusts_the_certificates_of_the_environment() {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = rustls::pki_types::PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    #[allow(deprecated, reason = "ring is the only provider that is built")]
    let config = rustls::ServerConfig::builder().with_no_client_auth();
    let config = Arc::new(config.with_single_cert(vec![made.cert.der().clone()], key).unwrap());
    let server = listen(move |stream| {
        let connection = rustls::ServerConnection::new(Arc::clone(&config)).unwrap();
        answer(rustls::StreamOwned::new(connection, stream));
    });
    let mut desk = Desk::new();
    desk.write("certificates/own.pem", made.cert.pem());
    let fetch = format!("data fetch hec-s-92 --from https://{server}/");
    desk.run(&fetch).exits(2).logs("invalid peer certificate");
    for (variable, path) in
        [("SSL_CERT_FILE", "certificates/own.pem"), ("SSL_CERT_DIR", "certificates")]
    {
        desk.environment = vec![(variable, path.to_owned())];
        desk.run(&fetch).exits(2).logs("has the SHA-256");
    }
}
