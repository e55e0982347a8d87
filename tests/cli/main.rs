//! The program as its users meet it: the real binary, real gRPC and the real store.
#![cfg(unix)]

mod benchmark;
mod cluster;
mod deployment;
mod fetching;
mod inputs;
mod manual;
mod reports;
mod solving;
mod statistics;
mod stores;
mod support;
mod sweeps;
mod trust;
