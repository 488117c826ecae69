// greet() as one would write it with node-addon-api alone.
#include <napi.h>

static Napi::Value greet(const Napi::CallbackInfo& info) {
  if (!info[0].IsString()) throw Napi::TypeError::New(info.Env(), "greet takes a string");
  return Napi::String::New(info.Env(), "Hello, " + info[0].As<Napi::String>().Utf8Value());
}

static Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  exports["greet"] = Napi::Function::New(env, greet);
  return exports;
}

NODE_API_MODULE(by_hand, initialize)
