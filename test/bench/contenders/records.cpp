// records write|read FILE COUNT BYTES: the work of records.js, through Meta's library.
#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <vrs/DataReference.h>
#include <vrs/RecordFileReader.h>
#include <vrs/RecordFileWriter.h>
#include <vrs/StreamPlayer.h>

using namespace vrs;

struct Source : Recordable {
  Source() : Recordable(static_cast<RecordableTypeId>(371), "benchmark") {
    setCompression(CompressionPreset::None);
  }
  const Record* createConfigurationRecord() override { return nullptr; }
  const Record* createStateRecord() override { return nullptr; }
  using Recordable::createRecord;
};

struct Tally : StreamPlayer {
  std::vector<char> payload;
  unsigned long long sum = 0, bytes = 0;
  bool processDataHeader(const CurrentRecord& record, DataReference& into) override {
    payload.resize(record.recordSize);
    into.useVector(payload);
    return true;
  }
  void processData(const CurrentRecord&, uint32_t size) override {
    uint32_t number;
    memcpy(&number, payload.data(), sizeof number);
    sum += number;
    bytes += size;
  }
};

static bool writeRecords(const char* path, uint32_t count, size_t size) {
  Source source;
  RecordFileWriter writer;
  writer.addRecordable(&source);
  if (writer.createFileAsync(path) != 0) return false;
  std::vector<char> payload(size);
  for (char& byte : payload) byte = rand();
  for (uint32_t i = 0; i < count; i++) {
    memcpy(payload.data(), &i, sizeof i);
    source.createRecord(i / 1000.0, Record::Type::DATA, 1, DataSource(payload));
    // About a megabyte at a time, like the others. The library writes it on a second thread.
    if (i % 1024 == 0) writer.writeRecordsAsync(i / 1000.0);
  }
  return writer.waitForFileClosed() == 0 && fdatasync(open(path, O_WRONLY)) == 0;
}

static bool readRecords(const char* path, Tally& tally) {
  RecordFileReader reader;
  if (reader.openFile(path) != 0) return false;
  for (StreamId id : reader.getStreams()) reader.setStreamPlayer(id, &tally);
  return reader.readAllRecords() == 0;
}

int main(int, char** args) {
  Tally tally;
  auto began = std::chrono::steady_clock::now();
  bool done = strcmp(args[1], "write") == 0 ? writeRecords(args[2], atoi(args[3]), atoi(args[4]))
                                            : readRecords(args[2], tally);
  std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
  printf("{\"seconds\":%f,\"sum\":%llu,\"bytes\":%llu}\n", took.count(), tally.sum, tally.bytes);
  return done ? 0 : 1;
}
