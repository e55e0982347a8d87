//! Flags for the live page.

use std::io::Write;

use slotfarm_coordinator::Coordinator;
use slotfarm_search::Simd;
use slotfarm_store::Reader;
use slotfarm_web::{Listener, Page};

use crate::exit::usage;

#[derive(clap::Args)]
pub struct PageNames {
    /// More host names by which the page may be called, such as a proxy's
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    web_name: Vec<String>,
}

impl PageNames {
    pub async fn listen(&self, address: &str) -> anyhow::Result<Listener> {
        let listener = Listener::bind(address, &self.web_name).await;
        listener.map_err(|error| usage(format!("the page cannot listen on {address}: {error}")))
    }

    pub fn serve(
        listener: Listener,
        reader: Reader,
        token: &str,
        simd: Simd,
    ) -> anyhow::Result<Page> {
        let page = listener.serve(reader, token, simd)?;
        if !page.address.ip().is_loopback() {
            tracing::warn!(
                "the page and its token cross the network unencrypted; a tunnel is safer"
            );
        }
        Ok(page)
    }
}

#[derive(clap::Args)]
pub struct Web {
    /// Serve a live page at HOST:PORT, or at PORT on this machine alone. Port 0 takes a free one
    #[arg(long, value_name = "ADDR")]
    web: Option<String>,
    #[command(flatten)]
    names: PageNames,
}

impl Web {
    /// It comes before the store is opened, so that a mistake changes nothing.
    pub async fn listen(&self) -> anyhow::Result<Option<Listener>> {
        match &self.web {
            Some(address) => self.names.listen(address).await.map(Some),
            None => Ok(None),
        }
    }

    pub fn serve(
        listener: Option<Listener>,
        coordinator: &Coordinator,
        simd: Simd,
    ) -> anyhow::Result<Option<Page>> {
        let Some(listener) = listener else { return Ok(None) };
        let (reader, token) = (coordinator.reader.clone(), &coordinator.page_token.0);
        let page = PageNames::serve(listener, reader, token, simd)?;
        // It is the only way in, so --quiet does not hide it.
        writeln!(std::io::stderr(), "the page is at {}", page.link).ok();
        Ok(Some(page))
    }
}
