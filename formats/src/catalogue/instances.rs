//! The 13 instances of the Toronto benchmark, version I (Carter, Laporte and Lee, 1996).

use super::Instance;

/// Smallest first. `low` and `high` are the slot counts of the thesis's Table 3.1. `best_known` is
/// from Ceschia, Di Gaspero and Schaerf (2022, arXiv:2201.07525), as cost per student times the
/// students; for sta-f-83 and ute-s-92 it is the checked cost of a published timetable.
#[rustfmt::skip]
pub static INSTANCES: &[Instance] = &[
    Instance {
        name: "hec-s-92", low: 18, high: Some(23), best_known: 28325,
        stu_sha256: "956c01bf8329b4ff76e5a1d23025cad0939d07f552334190a766b95c6371c792",
        crs_sha256: "e4d71979cf3f7af7ad0aa5e0474db8f564a5e61fe0bd26d81845dab1e9ac2773",
    },
    Instance {
        name: "sta-f-83", low: 13, high: Some(18), best_known: 95947,
        stu_sha256: "427eac02785942e9b0b4db30f1b072c0e9249625b88b05a38acf3f0438c239f9",
        crs_sha256: "ebfd7abb8873474f89aa9abe47a3fda59e3be8c3b1eb783be2594b8aa52942a7",
    },
    Instance {
        name: "yor-f-83", low: 21, high: Some(30), best_known: 32375,
        stu_sha256: "4ff7be857b613e2ff775366075106aaf2723073f84db2e62e0500254212c03f3",
        crs_sha256: "b0115f7b41ff03b0d3401881614bdf18462933b0e8a5e8d8f8f3f6f70efbbe49",
    },
    Instance {
        name: "ute-s-92", low: 10, high: Some(14), best_known: 68090,
        stu_sha256: "b017b9edd0dbf7c2d9ecd96e696a15b9d9bfb9fb4eb7507a0f631007c96f2423",
        crs_sha256: "9b20c06436b8d15e0e1c5782756cfbe4a40e9336403d17f8cc5f253474bcdb7c",
    },
    Instance {
        name: "ear-f-83", low: 24, high: Some(31), best_known: 36473,
        stu_sha256: "978a716ef3d9b41ddb6abc90d6234ea0f61753f4f9b998b04a4e5d243238c4f5",
        crs_sha256: "738a21128bcf2c897db525d1610a75db64dd09d09a3c8724efdfd6a5bf77f359",
    },
    Instance {
        name: "tre-s-92", low: 23, high: Some(30), best_known: 33094,
        stu_sha256: "16b29c03fb6c461a95abce69deda92e2c9db7faa4b5114495278c47231527124",
        crs_sha256: "8c2cdb21f8464982689c8a455b5cf6db7a47b9c1104e52f0b88c3856836c4101",
    },
    Instance {
        name: "lse-f-91", low: 18, high: Some(22), best_known: 26643,
        stu_sha256: "ef546e30187962cde5502dd4b3af88e2f0f3597d12cf7ba06e5f70fab82723f8",
        crs_sha256: "eb2e6d8a9ab135160caf82acf9dd737757a1e3de03e14c7bab5e2695c2483f2d",
    },
    Instance {
        name: "kfu-s-93", low: 20, high: Some(24), best_known: 68462,
        stu_sha256: "412b07ad242bbe1905db0a0ea999f070b8a87bf1f62bd5bbb5655f5a7324baf7",
        crs_sha256: "db3cc7d56e5ef2153599beee6f896cea37d51a3cebd5dc3182e2cae671b8cbc1",
    },
    Instance {
        name: "rye-s-93", low: 23, high: None, best_known: 89999,
        stu_sha256: "4205d72ea5ae724a4873a97341687c1e5e93d36f3cb757127ff8b9e51d09af8a",
        crs_sha256: "92d7c8e0ba845b29573749508d262a1a637c94a055fb3a5bb403fa8101d58352",
    },
    Instance {
        name: "car-f-92", low: 32, high: None, best_known: 67084,
        stu_sha256: "070d2ba4f32d0d9bb91fb9ae08dc4ce5da200af4fd04deaa334691b100d4c2a4",
        crs_sha256: "35784d0580b50aafe638e980320222f42deab9385eccacd120da5d82a1fb539e",
    },
    Instance {
        name: "uta-s-92", low: 35, high: None, best_known: 62675,
        stu_sha256: "3c88e03268e924df566f1d77410678c3a06bdd04c5cacfa26a22be776c28cd74",
        crs_sha256: "08b1e8537b08b888c2e86cdc3135014a0bc8c34421ae9c21548183521c4c48b3",
    },
    Instance {
        name: "car-s-91", low: 35, high: None, best_known: 71727,
        stu_sha256: "9a37bffed467d2065865eee2e7832a4eb4d8f84ebe002d222ca9622fc2c7fdff",
        crs_sha256: "fa1751f0db95e945efd939575b8258ca4d04f481235b172299d65f76af9ba6bc",
    },
    Instance {
        name: "pur-s-93", low: 42, high: None, best_known: 116524,
        stu_sha256: "b577d2728881ee747592c67b35ccd0afb3e87585cb6920bfa8b2f6c1cc7b8ba2",
        crs_sha256: "ac1e5f59ff92cc6d27c587e510453dc7b20e3b0d130535d6b0ac963082abc4cd",
    },
];
