//! A read-only page that shows a store as it fills. The page, its JSON and its metrics all come
//! from the store, so a coordinator's page and that of a finished sweep are the same.

#![warn(missing_docs)]

mod cache;
mod guard;
mod routes;
mod views;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use slotfarm_search::Simd;
use slotfarm_store::Reader;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use crate::cache::Cache;
use crate::guard::Guard;

/// An address that is ready for a page.
pub struct Listener {
    socket: TcpListener,
    names: Vec<String>,
}

impl Listener {
    /// `HOST:PORT`, or a port alone for loopback. Browsers may call the page by that host, by this
    /// machine's name, by any IP address and by `names`.
    pub async fn bind(address: &str, names: &[String]) -> io::Result<Self> {
        let (host, port) = address.rsplit_once(':').unwrap_or(("", address));
        let malformed = |_| io::Error::other("write PORT or HOST:PORT, such as 127.0.0.1:8080");
        let port: u16 = port.parse().map_err(malformed)?;
        let socket = match host {
            "" => TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?,
            _ => TcpListener::bind(address).await?,
        };
        let own = [host.to_owned(), "localhost".to_owned(), machine_name()];
        let names = own.into_iter().chain(names.iter().cloned()).filter(|it| !it.is_empty());
        Ok(Self { socket, names: names.collect() })
    }

    /// Serves a store until the page is dropped. `token` must be fit to stand in an address.
    pub fn serve(self, reader: Reader, token: &str, simd: Simd) -> io::Result<Page> {
        let address = self.socket.local_addr()?;
        let guard = Guard { token: token.to_owned(), names: self.names };
        let router = routes::router(guard, Arc::new(Cache::new(reader, simd)));
        let task = tokio::spawn(async move {
            if let Err(error) = axum::serve(self.socket, router).await {
                tracing::error!("the page failed: {error}");
            }
        });
        let host = match address.ip().is_unspecified() {
            true => format!("{}:{}", machine_name(), address.port()),
            false => address.to_string(),
        };
        Ok(Page { link: format!("http://{host}/?token={token}"), address, task })
    }
}

fn machine_name() -> String {
    gethostname::gethostname().into_string().unwrap_or_else(|_| "localhost".to_owned())
}

/// A page that is being served.
pub struct Page {
    /// Its address, with the token.
    pub link: String,
    /// Where it listens.
    pub address: SocketAddr,
    task: JoinHandle<()>,
}

impl Drop for Page {
    fn drop(&mut self) {
        self.task.abort();
    }
}
