{
  "targets": [
    {
      "target_name": "vmodkit",
      "sources": [
        "native/addon/addon.cpp",
        "native/addon/arguments.cpp",
        "native/addon/backends.cpp",
        "native/addon/crash.cpp",
        "native/addon/instance.cpp",
        "native/addon/log.cpp",
        "native/addon/module.cpp",
        "native/addon/request.cpp",
        "native/addon/results.cpp",
        "native/addon/text.cpp",
        "native/addon/timers.cpp",
        "native/addon/variables.cpp",
        "native/hosts/node/acl.cpp",
        "native/hosts/node/backends.cpp",
        "native/hosts/node/counters.cpp",
        "native/hosts/node/regex.cpp",
        "native/hosts/node/request.cpp",
        "native/hosts/node/task.cpp",
        "native/hosts/node/timers.cpp",
        "native/hosts/node/variables.cpp",
        "native/hosts/node/vcl.cpp"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_CPP_EXCEPTIONS_ALL",
        "NODE_ADDON_API_DISABLE_DEPRECATED",
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"
      ],
      "cflags!": ["-O3"],
      "cflags": ["-O2", "-fvisibility=hidden", "-fstack-protector-strong"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
      "cflags_cc": ["-std=gnu++20"],
      # Node unloads an addon with the last worker that used it, and a module may stay loaded.
      "ldflags": ["-Wl,-z,nodelete"],
      "libraries": ["-ldl"]
    }
  ]
}
