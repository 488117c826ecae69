// ece.encrypt() and ece.decrypt(), each with its work in every subroutine.
#pragma once

#include "filters.hpp"

namespace vmod::ece {

// VCL state: the filters ece_encrypt and ece_decrypt.
struct Defaults {
  std::shared_ptr<Setup> encrypter, decrypter;
};

// Process state. The fetch marks each object with this secret, so that the delivery knows what the
// fetch has done to the object. A backend cannot forge the mark.
struct Secret {
  static constexpr vmodkit::Layout layout{"object mark", 1};

  char text[2 * 16] = {};
};

// For the load event.
void make_secret(vmodkit::Context& ctx);

void encrypt_with(vmodkit::Context& ctx, const Setup& setup, vmodkit::String id);
void decrypt_with(vmodkit::Context& ctx, const Setup& setup);

}  // namespace vmod::ece
