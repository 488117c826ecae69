#include "addon.hpp"

#include "../hosts/node/link.h"

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["version"] = static_cast<int>(VMK_LINK_VERSION);
  exports["Module"] = addon::define_module(env);
  exports["Instance"] = addon::define_instance(env);
  exports["Log"] = addon::define_log(env);
  exports["reportCrashes"] = addon::define_report_crashes(env);
  return exports;
}

NODE_API_MODULE(vmodkit, initialize)
