# The kernels are compiled once for each instruction set, and addon.cc offers those that the CPU has.
{
  "variables": {
    "kernel_sources": [
      "kernels/dense.cc",
      "kernels/eigen.cc",
      "kernels/moments.cc",
      "kernels/signal.cc",
      "kernels/table.cc",
    ],
  },
  "target_defaults": {
    "defines": ["NAPI_VERSION=8"],
    "cflags": ["-fPIC", "-fvisibility=hidden", "-ffp-contract=fast", "-fno-math-errno", "-fomit-frame-pointer"],
    "cflags!": ["-fno-omit-frame-pointer"],
    "xcode_settings": {"OTHER_CFLAGS": ["-ffp-contract=fast"]},
    "conditions": [["OS=='linux'", {"include_dirs": ["."], "cflags_cc": ["-include old_glibc.h"]}]],
  },
  "targets": [
    {
      "target_name": "eegate",
      "sources": ["addon.cc", "arguments.cc", "scratch.cc"],
      "dependencies": ["portable"],
      "conditions": [
        ["target_arch=='x64'", {"dependencies": ["avx2", "avx512"], "defines": ["EEGATE_HAS_AVX512"]}],
        ["target_arch=='arm64'", {"dependencies": ["neon"]}],
      ],
    },
    {
      "target_name": "portable",
      "type": "static_library",
      "defines": ["EEGATE_SET=portable"],
      "sources": ["<@(kernel_sources)"],
    },
  ],
  "conditions": [
    ["target_arch=='x64'", {
      "targets": [{
        "target_name": "avx2",
        "type": "static_library",
        "defines": ["EEGATE_SET=avx2", "EEGATE_AVX2"],
        "cflags": ["-mavx2", "-mfma"],
        "xcode_settings": {"OTHER_CFLAGS": ["-mavx2", "-mfma"]},
        "sources": ["<@(kernel_sources)"],
      }, {
        "target_name": "avx512",
        "type": "static_library",
        "defines": ["EEGATE_SET=avx512", "EEGATE_AVX2", "EEGATE_AVX512"],
        "cflags": ["-mavx512dq", "-mavx512vl", "-mfma"],
        "xcode_settings": {"OTHER_CFLAGS": ["-mavx512dq", "-mavx512vl", "-mfma"]},
        "sources": ["<@(kernel_sources)"],
      }],
    }],
    ["target_arch=='arm64'", {
      "targets": [{
        "target_name": "neon",
        "type": "static_library",
        "defines": ["EEGATE_SET=neon", "EEGATE_NEON"],
        "sources": ["<@(kernel_sources)"],
      }],
    }],
  ],
}
