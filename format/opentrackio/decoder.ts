import { concatBytes } from "../bytes.js";
import { DUPLICATE_WINDOW_SECONDS, ECHO_WINDOW_SECONDS, RecentDatagrams } from "./duplicates.js";
import { factsGiven, factsOf, unvalidatedFactsOf, type SampleFacts } from "./facts.js";
import { LossCounter, type Continuity } from "./loss.js";
import {
  decodePacket,
  HEADER_BYTES,
  type Checksum,
  type Encoding,
  type Numbering,
  type Packet,
  type PacketFault,
} from "./packet.js";
import { isDeeperThan, MAX_PAYLOAD_DEPTH, parsePayload, type Payload, type PayloadFault } from "./payload.js";
import { SAMPLE_SCHEMA } from "./sample.js";
import { SteadyParser } from "./steady-parser.js";
import { SEGMENT_PATIENCE_SECONDS, SegmentJoiner, type SegmentFault } from "./segments.js";

/** Why a datagram did not become part of a sample. docs/opentrackio.md explains each reason, under Loss. */
export type Rejection = PacketFault | SegmentFault | PayloadFault | "duplicate";

/** One whole sample, with how it travelled and what was lost before it. */
export interface ReceivedSample extends Continuity {
  /** The payload as it was sent, its segments joined. */
  bytes: Uint8Array;
  /** The decoded JSON or CBOR, in the shape that the sender gave it. It may be invalid. */
  payload: Payload;
  /** The commonest fields, read from any version of the payload. */
  facts: SampleFacts;
  /** How `bytes` is encoded. */
  encoding: Encoding;
  /** The number in the header of its first datagram, or `undefined` if it came without a header. */
  number: number | undefined;
  /** Which form of Fletcher-16 the sender uses, or `undefined` if the sample came without a header. */
  checksum: Checksum | undefined;
  /** How many datagrams it came in. */
  segments: number;
  /** How the sender numbers segments, or `undefined` until a split sample has shown that. */
  numbering: Numbering | undefined;
}

/** Bare JSON, which some senders use: one sample a datagram, after any blanks or byte-order mark. */
export function isBareJson(datagram: Uint8Array): boolean {
  const start = datagram[0] === 0xef ? 3 : 0;
  return datagram.subarray(start).find((byte) => byte > 0x20) === 0x7b;
}

function copyOf(packet: Packet): Packet {
  const datagram = new Uint8Array(packet.datagram);
  return { ...packet, datagram, payload: datagram.subarray(HEADER_BYTES, HEADER_BYTES + packet.payload.length) };
}

const SHALLOW_WHEN_VALID = new Set(Object.keys(SAMPLE_SCHEMA.properties).filter((key) => key !== "custom"));

/** Validation has already been through most of a valid sample, and a second walk would add a tenth to the cost. */
function isTooDeep(payload: Payload, valid: boolean): boolean {
  for (const key in payload) {
    const member = valid && SHALLOW_WHEN_VALID.has(key) ? null : payload[key];
    if (typeof member === "object" && member !== null && isDeeperThan(member, MAX_PAYLOAD_DEPTH - 1)) return true;
  }
  return false;
}

const [steadyParser, hastyParser] = [new SteadyParser(), new SteadyParser(false)];

const steadyFactsOf = (payload: Payload): SampleFacts =>
  payload === steadyParser.fitted && steadyParser.isValid ? factsGiven(payload, true) : factsOf(payload);

/** Turns one sender's datagrams into samples. Use one per sender address, port and destination. */
export class SampleDecoder {
  private readonly recent = new RecentDatagrams();
  private readonly loss = new LossCounter();
  private readonly joiner: SegmentJoiner = new SegmentJoiner((packet, fault) => {
    this.loss.orphan(packet, this.joiner.numbering);
    this.onRejected(packet.datagram, fault);
  });
  protected readonly parse = parsePayload;
  protected readonly factsOf = factsOf;
  private checksum: Checksum = "mod256";
  private lastSeconds = -Infinity;

  /**
   * Makes a decoder for one sender.
   * @param onRejected is told of every datagram that does not become part of a sample
   */
  constructor(private readonly onRejected: (datagram: Uint8Array, reason: Rejection) => void = () => {}) {}

  /**
   * Returns the sample that this datagram completes, if any. The sample's bytes may be a view of the datagram. The
   * decoder itself does not keep the datagram.
   * @param arrivalSeconds when it arrived, on any clock that never steps
   */
  decode(datagram: Uint8Array, arrivalSeconds: number): ReceivedSample | undefined {
    const packet = decodePacket(datagram);
    if (packet === "not-opentrackio" && isBareJson(datagram)) return this.sampleOf(datagram, [], arrivalSeconds);
    if (typeof packet === "string") return this.reject([datagram], packet);
    this.lastSeconds = arrivalSeconds;
    const window = this.loss.neverCounts ? ECHO_WINDOW_SECONDS : DUPLICATE_WINDOW_SECONDS;
    if (this.recent.isRepeat(datagram, packet.number, arrivalSeconds, window))
      return this.reject([datagram], "duplicate");
    const isWhole = packet.offset === 0 && packet.last;
    const segments = this.joiner.accept(isWhole ? packet : copyOf(packet), arrivalSeconds);
    if (!segments) return undefined;
    const bytes = segments.length === 1 ? packet.payload : concatBytes(segments.map(({ payload }) => payload));
    return this.sampleOf(bytes, segments, arrivalSeconds);
  }

  /**
   * Call it now and then. If the sender has gone quiet it gives up on half-received samples, and returns how many
   * are lost that no `lostBefore` has told of.
   */
  expire(nowSeconds: number, patienceSeconds = SEGMENT_PATIENCE_SECONDS): number {
    this.joiner.expire(nowSeconds, patienceSeconds);
    return nowSeconds - this.lastSeconds > patienceSeconds ? this.loss.takeBroken() : 0;
  }

  private sampleOf(bytes: Uint8Array, segments: Packet[], arrivalSeconds: number): ReceivedSample | undefined {
    const [first] = segments;
    const encoding = first?.encoding ?? "json";
    const payload = this.parse(bytes, encoding);
    if (typeof payload === "string") return this.refuse(bytes, segments, payload);
    const facts = this.factsOf(payload);
    if (payload !== steadyParser.fitted && payload !== hastyParser.fitted && isTooDeep(payload, facts.valid))
      return this.refuse(bytes, segments, "too-deep");
    if (!first) {
      const unique = facts.sequenceNumber !== undefined || payload.sampleId !== undefined;
      const window = unique ? DUPLICATE_WINDOW_SECONDS : ECHO_WINDOW_SECONDS;
      if (this.recent.isRepeat(bytes, undefined, arrivalSeconds, window)) return this.reject([bytes], "duplicate");
    }
    const { numbering } = this.joiner;
    const { lostBefore, late, restarted } = this.loss.count(segments, numbering, facts.sequenceNumber, arrivalSeconds);
    // Now and then the two checksums agree, which must not look like a change of style.
    if (first && (restarted || first.checksum === "mod255")) this.checksum = first.checksum;
    const checksum = first && this.checksum;
    return {
      bytes,
      payload,
      facts,
      encoding,
      number: first?.number,
      checksum,
      segments: segments.length || 1,
      numbering,
      lostBefore,
      late,
      restarted,
    };
  }

  private refuse(bytes: Uint8Array, segments: Packet[], fault: PayloadFault): undefined {
    return this.reject(segments.length > 0 ? segments.map((it) => it.datagram) : [bytes], fault);
  }

  private reject(datagrams: Uint8Array[], reason: Rejection): undefined {
    for (const datagram of datagrams) this.onRejected(datagram, reason);
    return undefined;
  }
}

/** The recorder's: quicker, but a sample's `payload` is valid only until the next datagram of any sender. */
export class SteadyDecoder extends SampleDecoder {
  protected override readonly parse = steadyParser.parse;
  protected override readonly factsOf = steadyFactsOf;
}

/** The relay's: the same, and it leaves validation to the recorder. */
export class HastyDecoder extends SampleDecoder {
  protected override readonly parse = hastyParser.parse;
  protected override readonly factsOf = unvalidatedFactsOf;
}
