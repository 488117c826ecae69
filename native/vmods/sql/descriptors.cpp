#include "descriptors.hpp"

namespace vmod::sql {

using vmodkit::Subroutine;

Descriptors::Descriptors(vmodkit::Context& ctx)
    : vcl_(ctx.vcl<VclConnections>()),
      speaks_for_vcl_(ctx.subroutine() == Subroutine::init ||
                      ctx.subroutine() == Subroutine::fini) {}

bool Descriptors::is_open(std::size_t cd) const noexcept {
  if (cd < slots_.size() && slots_[cd].own) return true;
  if (cd < slots_.size() && slots_[cd].hides_vcl) return false;
  return cd < vcl_.descriptors.size() && vcl_.descriptors[cd];
}

Descriptors::Slot& Descriptors::slot(std::size_t cd) {
  if (cd >= slots_.size()) slots_.resize(cd + 1);
  return slots_[cd];
}

Descriptor* Descriptors::find(vmodkit::Int cd) {
  const auto index = static_cast<std::size_t>(cd);
  if (cd < 0 || !is_open(index)) return nullptr;
  std::unique_ptr<Descriptor>& own = slot(index).own;
  if (!own) own = std::make_unique<Descriptor>(vcl_.descriptors[index], owner());
  return own.get();
}

std::size_t Descriptors::lowest_free() const noexcept {
  std::size_t cd = 0;
  while (is_open(cd)) ++cd;
  return cd;
}

void Descriptors::open(std::size_t cd, std::unique_ptr<Descriptor> descriptor) {
  if (speaks_for_vcl_) {
    if (cd >= vcl_.descriptors.size()) vcl_.descriptors.resize(cd + 1);
    vcl_.descriptors[cd] = descriptor->session.database();
  }
  slot(cd).own = std::move(descriptor);
}

bool Descriptors::close(vmodkit::Int cd) {
  const auto index = static_cast<std::size_t>(cd);
  if (cd < 0 || !is_open(index)) return false;
  slot(index) = {nullptr, true};
  if (speaks_for_vcl_) vcl_.descriptors[index].reset();
  return true;
}

}  // namespace vmod::sql
