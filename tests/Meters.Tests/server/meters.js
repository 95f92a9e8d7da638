// Meters behind one gateway, served by modbus-serial. The layouts are written here apart from the product's maps.
// Usage: node meters.js PORT. It prints a line for each connection and each request.
import ModbusRTU from "modbus-serial";

const volts = [230.1, 231.2, 229.3];
const amps = [10.5, 4.25, 20];
const watts = [2400, -950, 4500];
const total = 5950;

const sizes = {FloatBE: 4, DoubleBE: 8, Int16BE: 2, UInt16BE: 2, Int32BE: 4, UInt32BE: 4, BigInt64BE: 8};

class Meter {
  registers = new Map();

  /** A strict meter refuses long requests and those that touch a register which it lacks. */
  constructor(readFunction, {lowFirst = false, strict = false, longest = 125} = {}) {
    Object.assign(this, {readFunction, lowFirst, strict, longest});
  }

  put(address, type, values, factor = 1) {
    for (const value of [values].flat()) {
      const bytes = Buffer.alloc(sizes[type]);
      const scaled = type.includes("Int") ? Math.round(value * factor) : value * factor;
      bytes[`write${type}`](type.startsWith("Big") ? BigInt(scaled) : scaled);
      const words = Array.from({length: bytes.length / 2}, (_, word) => bytes.readUInt16BE(2 * word));
      (this.lowFirst ? words.reverse() : words).forEach(word => this.registers.set(address++, word));
    }
    return this;
  }
}

const gavazzi = options => new Meter(4, {lowFirst: true, ...options})
  .put(0, "Int32BE", volts, 10).put(12, "Int32BE", amps, 1000).put(18, "Int32BE", watts, 10).put(40, "Int32BE", total, 10);

const abb = () => new Meter(3)
  .put(0x5b00, "UInt32BE", volts, 10).put(0x5b0c, "UInt32BE", amps, 100).put(0x5b14, "Int32BE", [total, ...watts], 100);

/** The common model, an inverter to step over, and the meter, whose points count from after its length. */
function sunSpec(base, id) {
  const meter = new Meter(3).put(base, "UInt32BE", 0x53756e53).put(base + 2, "UInt16BE", [1, 65]).put(base + 69, "UInt16BE", [103, 50]);
  const at = base + 123;
  const length = id > 210 ? 124 : 105;
  meter.put(at - 2, "UInt16BE", [id, length]).put(at + length, "UInt16BE", [0xffff, 0]);
  return id > 210
    ? meter.put(at + 2, "FloatBE", amps).put(at + 10, "FloatBE", volts).put(at + 26, "FloatBE", [total, ...watts])
    : meter.put(at + 1, "Int16BE", amps, 100).put(at + 4, "Int16BE", -2).put(at + 6, "Int16BE", volts, 10).put(at + 13, "Int16BE", -1)
      .put(at + 16, "Int16BE", [total, ...watts], 0.1).put(at + 20, "Int16BE", 1);
}

const units = {
  1: new Meter(4, {longest: 80}).put(0, "FloatBE", [...volts, ...amps, ...watts]).put(52, "FloatBE", total),
  2: gavazzi(),
  3: new Meter(3).put(19000, "FloatBE", volts).put(19012, "FloatBE", amps).put(19020, "FloatBE", [...watts, total]),
  4: abb(),
  5: sunSpec(40000, 203),
  6: sunSpec(50000, 213),
  7: sunSpec(0, 203),
  8: new Meter(3, {lowFirst: true}).put(100, "UInt16BE", volts, 10).put(103, "DoubleBE", amps).put(900, "BigInt64BE", watts, 1000),
  9: gavazzi({strict: true, longest: 11}),
  10: abb().put(0x5b0e, "UInt32BE", 0xffffffff).put(0x5b18, "Int32BE", 0x7fffffff),
  11: sunSpec(40000, 203).put(40140, "Int16BE", [-32768, -32768, -32768]),
  12: sunSpec(40000, 211),
  13: sunSpec(40000, 101),
};

function read(readFunction, address, length, unit, answer) {
  console.log(`request of unit ${unit}`);
  const meter = units[unit];
  const words = Array.from({length}, (_, offset) => meter?.registers.get(address + offset));
  const refusal = !meter ? 11
    : meter.readFunction !== readFunction ? 1
    : length > meter.longest ? 3
    : words[0] === undefined || (meter.strict && words.includes(undefined)) ? 2
    : 0;
  answer(refusal ? {modbusErrorCode: refusal} : null, words.map(word => word ?? 0));
}

const server = new ModbusRTU.ServerTCP({
  getMultipleHoldingRegisters: (address, length, unit, answer) => read(3, address, length, unit, answer),
  getMultipleInputRegisters: (address, length, unit, answer) => read(4, address, length, unit, answer),
  getHoldingRegister: (address, unit, answer) => read(3, address, 1, unit, (error, words) => answer(error, words[0])),
  getInputRegister: (address, unit, answer) => read(4, address, 1, unit, (error, words) => answer(error, words[0])),
}, {host: "127.0.0.1", port: Number(process.argv[2])});
server.on("initialized", () => console.log("listening"));
server.on("socketError", () => {});
server._server.on("connection", socket => {
  console.log("connected");
  socket.on("close", () => console.log("closed"));
});
