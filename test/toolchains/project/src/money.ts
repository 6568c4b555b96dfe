export const RATES = Object.freeze({ EUR: 2 });

export function label(amount: number): string {
  return `${amount * RATES.EUR} EUR`;
}

export class Money {
  constructor(private readonly cents: number) {}

  toString(): string {
    return (this.cents / 100).toFixed(2);
  }
}
