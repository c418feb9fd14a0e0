import { TrackdeckError } from "../../format/error.js";
import type { ReceivedSample } from "../../format/opentrackio/decoder.js";
import { factsOf, type SampleFacts } from "../../format/opentrackio/facts.js";
import { whole } from "../../format/opentrackio/lenient.js";
import { LossCounter } from "../../format/opentrackio/loss.js";
import { ENCODING_CODES, encodingOf, type Encoding } from "../../format/opentrackio/packet.js";
import { parsePayload, type Payload } from "../../format/opentrackio/payload.js";
import type { Sample } from "../../format/opentrackio/sample.js";
import type { Instant } from "../../format/pcap/captured-frame.js";
import { hertz, type Rate } from "../../format/rate.js";
import { frameNumber, framesPerDay, labelKey, subFramesPerFrame, type Timecode } from "../../format/timecode.js";
import type { Delivery, Lane, TimeBasis } from "./lane.js";
import { spreadOverTicks, steadyTimes, type Reading } from "./sample-times.js";
import type { SpoolQueue } from "./spool.js";

const FROM_A_LOG = { source: undefined, address: "log", sender: "log", destination: "log" };
/** Timecode that changes more seldom than this is standing still. */
const MAX_SAMPLES_PER_FRAME = 64;

type Logged = ReceivedSample & { timestamp: Instant | undefined };

function timestampOf(payload: Payload): Instant | undefined {
  const { timing } = payload as Sample;
  const stamp = timing?.sampleTimestamp ?? timing?.recordedTimestamp;
  const [seconds, nanoseconds] = [whole(stamp?.seconds, 2 ** 48), whole(stamp?.nanoseconds ?? 0)];
  return seconds === undefined || nanoseconds === undefined ? undefined : { seconds, fraction: nanoseconds / 1e9 };
}

/** Notes how many samples read a clock, and how often the reading moves. */
class ClockUse<T> {
  first: T | undefined;
  readings = 0;
  changes = 0;
  private last: string | undefined;

  note(reading: T, key: string): void {
    this.first ??= reading;
    if (this.readings++ > 0 && key !== this.last) this.changes++;
    this.last = key;
  }

  tellsTime(samples: number, samplesPerTick: number): boolean {
    return 2 * this.readings > samples && this.changes * samplesPerTick >= this.readings - 1;
  }
}

/** The logged samples of one sender. It learns which clocks they carry while they are added. */
export class LoggedStream {
  private samples = 0;
  private sampleRate: Rate | undefined;
  private subFrames = 1;
  private readonly timestamps = new ClockUse<Instant>();
  private readonly timecodes = new ClockUse<Timecode>();

  constructor(private readonly queue: SpoolQueue) {}

  add(bytes: Uint8Array, encoding: Encoding, payload: Payload, { timecode, sampleRate }: SampleFacts): void {
    this.samples++;
    this.sampleRate ??= sampleRate;
    const timestamp = timestampOf(payload);
    if (timestamp) this.timestamps.note(timestamp, `${timestamp.seconds} ${timestamp.fraction}`);
    if (timecode) {
      this.timecodes.note(timecode, `${labelKey(timecode)} ${timecode.subFrame}`);
      this.subFrames = Math.max(this.subFrames, timecode.subFrame + 1);
    }
    this.queue.add(ENCODING_CODES[encoding], bytes);
  }

  /** The clocks that most of its samples carry and that move, best first. */
  get clocks(): TimeBasis[] {
    return [
      ...(this.timestamps.tellsTime(this.samples, 2) ? (["timestamps"] as const) : []),
      ...(this.timecodes.tellsTime(this.samples, MAX_SAMPLES_PER_FRAME) ? (["timecode"] as const) : []),
    ];
  }

  lane(basis: TimeBasis, givenRate: Rate | undefined): Lane {
    const rate = givenRate ?? this.sampleRate ?? this.timecodes.first?.rate;
    const period = rate ? 1 / hertz(rate) : 0;
    if (basis === "timecode") return this.byTimecode(this.timecodes.first!, period);
    if (basis === "timestamps") {
      const start = this.timestamps.first!;
      const readings = this.read(
        ({ timestamp: it }) => it && it.seconds - start.seconds + (it.fraction - start.fraction),
      );
      return { basis, start, deliveries: deliveriesOf(steadyTimes(readings, period)) };
    }
    if (!rate && this.samples > 1) {
      throw new TrackdeckError(
        "invalid",
        "The log has no timestamps, running timecode or sample rate. Give its rate, as in --rate 25 or ?rate=25.",
      );
    }
    let periods = 0;
    const readings = this.read(({ lostBefore }) => (periods += 1 + lostBefore) * period);
    return { basis, start: { seconds: 0, fraction: 0 }, deliveries: deliveriesOf(steadyTimes(readings, period)) };
  }

  private byTimecode(first: Timecode, period: number): Lane {
    const parts = this.subFrames === 1 ? 1 : Math.max(this.subFrames, subFramesPerFrame(first.rate, this.sampleRate));
    const sinceMidnight = (it: Timecode) => (frameNumber(it, it) + it.subFrame / parts) / hertz(it.rate);
    const daySeconds = framesPerDay(first) / hertz(first.rate);
    let before = sinceMidnight(first);
    const readings = this.read(({ facts: { timecode } }) => {
      if (!timecode) return undefined;
      const seconds = sinceMidnight(timecode);
      return (before = seconds + daySeconds * Math.round((before - seconds) / daySeconds));
    });
    const spread = spreadOverTicks(readings, 1 / hertz(first.rate) / parts);
    const start = { seconds: sinceMidnight(first), fraction: 0 };
    return { basis: "timecode", start, daySeconds, deliveries: deliveriesOf(steadyTimes(spread, period)) };
  }

  private *read(clock: (sample: Logged) => number | undefined): Generator<Reading<Logged>> {
    const loss = new LossCounter();
    for (const { value, bytes } of this.queue.records()) {
      const encoding = encodingOf(value)!;
      const payload = parsePayload(bytes, encoding) as Payload;
      const facts = factsOf(payload);
      const { lostBefore, late, restarted } = loss.count([], undefined, facts.sequenceNumber, 0);
      const item: Logged = {
        bytes,
        payload,
        facts,
        encoding,
        number: undefined,
        checksum: undefined,
        segments: 1,
        numbering: undefined,
        lostBefore,
        late,
        restarted,
        timestamp: timestampOf(payload),
      };
      yield { item, seconds: clock(item) };
    }
  }
}

/** A log's samples pass by the decoder, which would take two equal lines for a duplicate datagram. */
function* deliveriesOf(timed: Iterable<{ item: ReceivedSample; seconds: number }>): Generator<Delivery, void> {
  for (const { item, seconds } of timed) {
    yield {
      seconds,
      deliver({ streams, rejections }, takeSeconds) {
        const stream = streams.streamFor(FROM_A_LOG, item.facts, takeSeconds);
        if (stream) stream.add(item, takeSeconds, undefined);
        else rejections.keep("no-free-source", item.bytes, FROM_A_LOG, takeSeconds);
      },
    };
  }
}
