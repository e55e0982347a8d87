//! The 12 examination instances of the second International Timetabling Competition.

use super::Published;

macro_rules! cpsolver {
    ($file:literal) => {
        concat!(
            "https://raw.githubusercontent.com/tomas-muller/cpsolver-itc2007/",
            "a253a5a45a5b148d5a8981c3fd0af5ecf9ae4b06/data/exam/",
            $file
        )
    };
}

macro_rules! letziou {
    ($file:literal) => {
        concat!(
            "https://raw.githubusercontent.com/letziou/Tese/",
            "2094850b6d2180382add85ca572c44904ec43d3d/datasets/",
            $file
        )
    };
}

/// The best known costs are OptHub's of October 2026, at second hand. Set 8 has none: it circulates
/// with two different front-load lines, and this one is Müller's.
#[rustfmt::skip]
pub static ITC_2007: &[Published] = &[
    Published {
        name: "exam_comp_set1", best_known: "3085", is_optimal: false,
        address: cpsolver!("exam_comp_set1.exam"),
        sha256: "275024f844ada4e01415f7688ccacf3c0711c08822c8d9f2fa9ca69febf51629",
    },
    Published {
        name: "exam_comp_set2", best_known: "380", is_optimal: false,
        address: cpsolver!("exam_comp_set2.exam"),
        sha256: "8f91217450ded1d895b463c1edfb25cc116269f67701cbc9fc9e35d8753a7b25",
    },
    Published {
        name: "exam_comp_set3", best_known: "7041", is_optimal: false,
        address: cpsolver!("exam_comp_set3.exam"),
        sha256: "61b222777b78ffb9e567744aefc6394d88b48bd7e0f3539dc923e5ab3791a109",
    },
    Published {
        name: "exam_comp_set4", best_known: "10448", is_optimal: false,
        address: cpsolver!("exam_comp_set4.exam"),
        sha256: "f5c876fbd26c325c705f66319f2dac0d88258446dee5def35daae9304406f436",
    },
    Published {
        name: "exam_comp_set5", best_known: "2327", is_optimal: false,
        address: cpsolver!("exam_comp_set5.exam"),
        sha256: "f04ef27377a72d701a6bef86bdeb8cb2960d63eee0c0c25e278a21bc058d43b5",
    },
    Published {
        name: "exam_comp_set6", best_known: "25120", is_optimal: false,
        address: cpsolver!("exam_comp_set6.exam"),
        sha256: "f972a5095da6b6efb1839efc5b0ff68810e60493c7ae17bcd26f1b6ba49da93e",
    },
    Published {
        name: "exam_comp_set7", best_known: "3225", is_optimal: false,
        address: cpsolver!("exam_comp_set7.exam"),
        sha256: "127e094646d54fc04487324c187202436c8766f054095f1dc9e49e72b73b58fe",
    },
    Published {
        name: "exam_comp_set8", best_known: "", is_optimal: false,
        address: cpsolver!("exam_comp_set8.exam"),
        sha256: "2c63a49e191eed2404fbd097ab7a3fddd08e64f9fe91a081be5addcde42f9565",
    },
    Published {
        name: "exam_comp_set9", best_known: "898", is_optimal: false,
        address: letziou!("exam_comp_set9.exam"),
        sha256: "79de384bcda5a30731eb0e1efd58049b64c8e22d8cfdf0e5e6bdd6942e8bc547",
    },
    Published {
        name: "exam_comp_set10", best_known: "12878", is_optimal: false,
        address: letziou!("exam_comp_set10.exam"),
        sha256: "c644ff562943827f6f301ee05b56d1bb422b473ca086f3bbe720e271a3645fd0",
    },
    Published {
        name: "exam_comp_set11", best_known: "22186", is_optimal: false,
        address: letziou!("exam_comp_set11.exam"),
        sha256: "a5a38c3f768e1050769412cb6435a7fe5b586cf6b5aafb2be418edf19a70ba67",
    },
    Published {
        name: "exam_comp_set12", best_known: "5095", is_optimal: false,
        address: letziou!("exam_comp_set12.exam"),
        sha256: "cd3f195af4d630164761c7d754b2a0e8de7d1ff4bae1e51c64180968c7f3e56e",
    },
];
