#undef NDEBUG
#include <cassert>
#include <cmath>
#include <cstdlib>
#include <map>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include <vmodkit/error.hpp>

#include "store/registry.hpp"

namespace {

using namespace store;
using vmodkit::Int;
using vmodkit::Time;

constexpr Secret secret{{1, 2}};
constexpr Terms roomy{{10}, {0}, 1 << 30};

template <class Work>
bool fails_with(std::string_view words, Work work) {
  try {
    work();
  } catch (const vmodkit::Error& error) {
    return std::string_view(error.what()).find(words) != std::string_view::npos;
  }
  return false;
}

// The numbers are those of CPython's hash() of bytes, with PYTHONHASHSEED=0.
void the_hash_is_siphash_with_a_secret() {
  assert(keyed_hash({}, "a") == 0x407448d2b89b1813);
  assert(keyed_hash({}, "12345678") == 0x3489982430560a87);
  assert(keyed_hash({}, "a key of more than sixteen bytes.") == 0xa5ec84c5900f7f48);
  assert(keyed_hash({{1, 0}}, "a") != keyed_hash({}, "a"));
  assert(keyed_hash({{0, 1}}, "a") != keyed_hash({}, "a"));
  assert(keyed_hash(random_secret(), "a") != keyed_hash(random_secret(), "a"));
}

// What a store should do, on a plain map.
struct Model {
  std::map<std::string, Item> items;
  std::uint64_t bytes = 0;
  std::uint64_t refused = 0;

  const Item* find(const std::string& key) const {
    const auto found = items.find(key);
    return found == items.end() ? nullptr : &found->second;
  }

  bool remove(const std::string& key) {
    if (const Item* old = find(key)) bytes -= cost_of(key.size(), old->value.size());
    return items.erase(key) > 0;
  }

  void expire(Time now) {
    std::vector<std::string> due;
    for (const auto& [key, item] : items) {
      if (item.expires <= now) due.push_back(key);
    }
    for (const std::string& key : due) remove(key);
  }

  bool set(const std::string& key, Item item, std::uint64_t capacity) {
    const Item* old = find(key);
    const std::size_t before = old ? cost_of(key.size(), old->value.size()) : 0;
    const std::size_t after = cost_of(key.size(), item.value.size());
    if (after > before && bytes + after - before > capacity) {
      ++refused;
      return false;
    }
    bytes = bytes + after - before;
    items[key] = std::move(item);
    return true;
  }
};

void check_add(Table& table, Model& model, const std::string& key, Int amount, const Terms& terms) {
  const Item* old = model.find(key);
  if (old && (old->value.empty() || old->value[0] == '\0')) {
    assert(fails_with("not a whole number", [&] { table.add(key, amount, terms); }));
    return;
  }
  const Sum due =
      old ? Sum{std::stoll(old->value) + amount, old->expires} : Sum{amount, terms.now + terms.ttl};
  const auto sum = table.add(key, amount, terms);
  assert(sum.has_value() ==
         model.set(key, {std::to_string(due.value), due.expires}, terms.capacity));
  assert(!sum || (sum->value == due.value && sum->expires == due.expires));
}

void it_agrees_with_a_map(unsigned seed, unsigned keys, std::uint64_t capacity) {
  std::mt19937 random(seed);
  Table table(Secret{{seed, keys}});
  Model model;
  Time now{1000};
  for (int step = 0; step < 40'000; ++step) {
    if (random() % 200 == 0) {
      now.seconds += random() % 50 == 0 ? 100 : 1;
      model.expire(now);
    }
    // Two VCLs with different capacities write in turn.
    const Terms terms{{1.0 + random() % 60}, now, random() % 4 ? capacity : capacity * 3 / 4};
    const unsigned number = random() % keys;
    const std::string key = number ? std::string(number % 5, '\0') + std::to_string(number) : "";
    std::string value(random() % 3 ? random() % 30 : random() % 300, static_cast<char>(random()));
    if (!value.empty()) value[0] = '\0';
    const Item item{value, now + terms.ttl};

    switch (random() % 7) {
      case 0:
        assert(table.remove(key, now) == model.remove(key));
        break;
      case 1:
      case 2:
        assert(table.set(key, value, terms) == model.set(key, item, terms.capacity));
        break;
      case 3:
      case 4:
        check_add(table, model, key, static_cast<Int>(random() % 2001) - 1000, terms);
        break;
      case 5: {
        std::optional<std::string> present;
        if (const Item* old = model.find(key)) present = old->value;
        const std::optional<std::string> guesses[] = {present, std::nullopt, "", value};
        const std::optional<std::string>& expected = guesses[random() % 4];
        Outcome due = Outcome::differs;
        if (expected == present) {
          due = model.set(key, item, terms.capacity) ? Outcome::stored : Outcome::full;
        }
        assert(table.compare_and_set(key, expected, value, terms) == due);
        break;
      }
    }

    const auto got = table.get(key, now);
    const Item* due = model.find(key);
    assert(got.has_value() == (due != nullptr));
    assert(!got || (got->value == due->value && got->expires == due->expires));
    const Usage usage = table.usage();
    assert(model.bytes <= usage.bytes && usage.bytes <= capacity);
    assert(usage.refused == model.refused);
  }
  assert((model.refused > 0) == (capacity < roomy.capacity));
  for (unsigned number = 0; number < keys; ++number) {
    const std::string key = number ? std::string(number % 5, '\0') + std::to_string(number) : "";
    assert(table.remove(key, now) == model.remove(key));
  }
  assert(table.usage().keys == 0 && table.usage().bytes == 0);
}

void wrong_use_changes_nothing() {
  Table table(secret);
  const std::string longest(most_bytes, 'x');
  assert(table.set(longest, longest, roomy) && table.get(longest, {0})->value == longest);
  assert(fails_with("a key in a store", [&] { table.get(longest + "x", {0}); }));
  assert(fails_with("a value in a store", [&] { table.set("k", longest + "x", roomy); }));
  for (const double ttl : {0.0, -1.0, std::nan("")}) {
    assert(fails_with("more than 0s", [&] { table.set("k", "", {{ttl}, {0}, 1 << 30}); }));
  }
  assert(fails_with("finite", [&] { table.get("k", {std::nan("")}); }));
  assert(fails_with("finite", [&] { table.add("k", 1, {{1}, {forever.seconds}, 1 << 30}); }));
  assert(!table.get("k", {0}));

  assert(table.add("most", INT64_MAX, roomy) && table.add("least", INT64_MIN, roomy));
  assert(fails_with("overflow", [&] { table.add("most", 1, roomy); }));
  assert(fails_with("overflow", [&] { table.add("least", -1, roomy); }));
  assert(table.get("most", {0})->value == "9223372036854775807");
  assert(table.get("least", {0})->value == "-9223372036854775808");
  for (const char* text : {"", " 1", "1 ", "+1", "1.5", "9223372036854775808"}) {
    assert(table.set("k", text, roomy));
    assert(fails_with("not a whole number", [&] { table.add("k", 1, roomy); }));
    assert(table.get("k", {0})->value == text);
  }
}

void a_time_to_live_may_be_tiny_or_endless() {
  Table table(secret);
  assert(table.set("brief", "", {{1e-20}, {1e9}, 1024}) && table.get("brief", {1e9}));
  assert(table.set("lasting", "", {forever, {1e9}, 1024}) && table.get("lasting", {1e300}));
}

void a_write_frees_a_bounded_number_of_keys() {
  Table table(secret);
  for (int i = 0; i < 20'000; ++i) assert(table.add(std::to_string(i), 1, roomy));

  const std::string longest(most_bytes, 'x');
  assert(table.set(longest, longest, {{1}, {10}, table.usage().bytes}));

  const Terms shrunk{{10}, {20}, 1024};
  const std::uint64_t before = table.usage().keys;
  assert(!table.add("new", 1, shrunk));
  assert(before - table.usage().keys <= 1030);
  int tries = 1;
  while (!table.add("new", 1, shrunk)) assert(++tries < 20);
}

void threads_lose_no_update() {
  constexpr int threads = 4;
  constexpr int rounds = 5000;
  constexpr std::uint64_t capacity = 20'000;
  Table table(secret);
  const Terms lasting{forever, {0}, capacity};
  assert(table.set("added", "0", lasting) && table.set("swapped", "0", lasting));

  const auto work = [&](int thread) {
    for (int round = 0; round < rounds; ++round) {
      assert(table.add("added", 1, lasting));
      for (Outcome outcome = Outcome::differs; outcome != Outcome::stored;) {
        const std::string old = table.get("swapped", {0})->value;
        outcome = table.compare_and_set("swapped", old, std::to_string(stoi(old) + 1), lasting);
      }
      // Other keys come, fill the store and expire meanwhile.
      const Terms brief{{200}, {static_cast<double>(round)}, capacity};
      const std::string key = std::to_string((round * 7 + thread) % 500);
      table.set(key, std::string(round % 90, 'x'), brief);
      if (round % 9 == 0) table.remove(key, brief.now);
      assert(table.usage().bytes <= capacity);
    }
  };
  std::vector<std::thread> running;
  for (int thread = 0; thread < threads; ++thread) running.emplace_back(work, thread);
  for (std::thread& thread : running) thread.join();

  for (const char* key : {"added", "swapped"}) {
    assert(table.get(key, {0})->value == std::to_string(threads * rounds));
  }
  for (int key = 0; key < 500; ++key) table.remove(std::to_string(key), {0});
  const Usage usage = table.usage();
  assert(usage.keys == 2 && usage.bytes == cost_of(5, 0) + cost_of(7, 0) && usage.refused > 0);
}

void a_table_lasts_while_somebody_has_it_open() {
  Registry registry;
  Table& first = registry.open("a");
  Table& other = registry.open("");
  assert(first.set("k", "v", roomy) && !other.get("k", {0}));
  Table& second = registry.open("a");
  registry.close(first);
  assert(second.get("k", {0})->value == "v");
  registry.close(second);
  Table& third = registry.open("a");
  assert(!third.get("k", {0}));
  registry.close(other);
  registry.close(third);
}

}  // namespace

int main() {
  const char* const chosen = std::getenv("SEED");
  const unsigned seed = chosen ? std::atoi(chosen) : 1;
  the_hash_is_siphash_with_a_secret();
  it_agrees_with_a_map(seed, 30, 2048);
  it_agrees_with_a_map(seed, 2000, 100'000);
  it_agrees_with_a_map(seed, 8000, roomy.capacity);
  wrong_use_changes_nothing();
  a_time_to_live_may_be_tiny_or_endless();
  a_write_frees_a_bounded_number_of_keys();
  threads_lose_no_update();
  a_table_lasts_while_somebody_has_it_open();
}
